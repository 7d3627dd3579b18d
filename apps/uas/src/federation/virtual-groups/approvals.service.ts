import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordChange } from '#audit/journal';
import { Database } from '#database';
import { DomainDirectory } from '#federation';
import { lockCursor } from '#feed';
import { formatPrincipal, parseNamed } from '#names';
import { Problem } from '#problem';
import { OwnDomain } from '../../domain/own-domain.js';
import { sourceOf } from '../exchange/peer-feed-sink.js';
import { PeerFollowers } from '../exchange/peer-followers.js';
import { storeCertificate } from '../membership-certificates/certificate-store.js';
import { verifyCertificate } from '../membership-certificates/verify-certificate.js';
import { requirePeer } from '../peers/peer-store.js';
import { APPROVALS_PATH, approvalSchema, DEPARTURES_PATH } from './approval-route.js';
import { VirtualGroup } from './virtual-group.entity.js';
import { lockVirtualGroup } from './virtual-groups.service.js';

/** The invited domain's side of joining and leaving. */
@Injectable()
export class ApprovalsService {
  constructor(
    private readonly database: Database,
    private readonly own: OwnDomain,
    private readonly directory: DomainDirectory,
    private readonly followers: PeerFollowers,
  ) {}

  /** Asks the owner, so the invitation need not have arrived by feed. If the answer is lost, a repeat completes it. */
  async approve(actor: string, text: string): Promise<VirtualGroup> {
    const named = parseNamed('vgroup', text, this.own.name);
    const principal = formatPrincipal(named);
    if (named.domain === this.own.name) return this.database.transaction((tx) => lockVirtualGroup(tx, principal));

    const owner = await requirePeer(this.database, named.domain);
    const { token } = await this.own.tokenFor(owner.name);
    const answer = await this.directory.call(
      owner,
      APPROVALS_PATH,
      { token, body: { virtualGroup: principal } },
      approvalSchema,
    );
    const certificate = await verifyCertificate(this.directory, owner, principal, answer.certificate);
    // Moving the cursor voids any snapshot still on its way from before the approval, which would read as a removal.
    await this.followers.catchUpWith(owner);

    return this.database.transaction(async (tx) => {
      await lockCursor(tx, sourceOf(owner), 'exclusive');
      const repeat = await tx.manager.existsBy(VirtualGroup, { principal, status: 'joined' });
      const { description } = answer;
      await tx.manager.upsert(
        VirtualGroup,
        { principal, name: named.name, owner: owner.name, description, status: 'joined' },
        ['principal'],
      );
      await storeCertificate(tx, this.own.ref, certificate);
      if (!repeat) await recordChange(tx, { actor, action: 'virtualGroup.approve', target: principal });
      return tx.manager.findOneByOrFail(VirtualGroup, { principal });
    });
  }

  /** Tells the owner, and then forgets the virtual group and this domain's contribution to it. */
  async depart(actor: string, text: string, how: 'decline' | 'leave'): Promise<void> {
    const named = parseNamed('vgroup', text, this.own.name);
    const principal = formatPrincipal(named);
    if (named.domain === this.own.name)
      throw new Problem('conflict', `This domain owns ${principal}. Delete it instead.`);
    const owner = await requirePeer(this.database, named.domain);
    await this.followers.catchUpWith(owner);
    const { status } = await this.database.transaction((tx) => lockVirtualGroup(tx, principal));
    if (how === 'decline' && status === 'joined')
      throw new Problem('conflict', `This domain has joined ${principal}. Leave it instead.`);
    const { token } = await this.own.tokenFor(owner.name);
    await this.directory.call(owner, DEPARTURES_PATH, { token, body: { virtualGroup: principal } }, z.unknown());
    await this.database.transaction(async (tx) => {
      await lockCursor(tx, sourceOf(owner), 'exclusive');
      await tx.rows('DELETE FROM managers WHERE target = $1', [principal]);
      await tx.manager.delete(VirtualGroup, { principal });
      await recordChange(tx, { actor, action: `virtualGroup.${how}`, target: principal });
    });
  }
}
