import { Injectable } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Database, Transaction } from '#database';
import { type DomainRef, formatFederationEntry } from '#federation';
import { FeedLog } from '#feed';
import { parseDomain, parseLocalName } from '#names';
import { Problem } from '#problem';
import { principalOf } from '../../directory/principals/inputs.js';
import { retirePrincipal } from '../../directory/principals/principals.js';
import { OwnDomain } from '../../domain/own-domain.js';
import { requireDomainGroup } from '../domain-groups/domain-group.entity.js';
import { topicOf } from '../exchange/topic.js';
import { requirePeer } from '../peers/peer-store.js';
import type { Approval } from './approval-route.js';
import { Roster, ROSTERS_LOCK } from './roster.js';
import { VirtualGroup } from './virtual-group.entity.js';
import { lockVirtualGroup } from './virtual-groups.service.js';

const PUT_OUT = `UPDATE virtual_group_domains SET status = 'out', direct = false
  WHERE virtual_group = $1 AND domain = $2 AND status <> 'out' RETURNING 1`;

/** The owner's side of a virtual group's life. */
@Injectable()
export class InvitationsService {
  constructor(
    private readonly database: Database,
    private readonly own: OwnDomain,
    private readonly feed: FeedLog,
    private readonly roster: Roster,
  ) {}

  invite(actor: string, name: string, domainName: string): Promise<VirtualGroup> {
    const domain = parseDomain(domainName);
    return this.asOwner(name, async (tx, target) => {
      if (domain === this.own.name) return;
      await requirePeer(tx, domain);
      const changed = await tx.row(
        `INSERT INTO virtual_group_domains AS held VALUES ($1, $2, true, 'invited') ON CONFLICT (virtual_group, domain)
         DO UPDATE SET direct = true, status = CASE held.status WHEN 'joined' THEN 'joined' ELSE 'invited' END
         WHERE NOT held.direct RETURNING 1`,
        [target, domain],
      );
      if (changed) await recordChange(tx, { actor, action: 'virtualGroup.invite', target, details: { domain } });
    });
  }

  removeDomain(actor: string, name: string, domainName: string): Promise<VirtualGroup> {
    const domain = parseDomain(domainName);
    return this.asOwner(name, async (tx, target) => {
      if (domain === this.own.name)
        throw new Problem('conflict', `${domain} owns ${target}. Delete it, or empty the contribution.`);
      if (!(await tx.row(PUT_OUT, [target, domain]))) {
        throw new Problem('not_found', `${domain} is neither in ${target} nor invited to it. Check the name.`);
      }
      await recordChange(tx, { actor, action: 'virtualGroup.removeDomain', target, details: { domain } });
    });
  }

  setDomainGroup(actor: string, name: string, groupName: string, invited: boolean): Promise<VirtualGroup> {
    const domainGroup = parseLocalName(groupName);
    return this.asOwner(name, async (tx, target) => {
      await requireDomainGroup(tx, domainGroup);
      const statement = invited
        ? 'INSERT INTO invited_domain_groups VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING 1'
        : 'DELETE FROM invited_domain_groups WHERE virtual_group = $1 AND domain_group = $2 RETURNING 1';
      const action = invited ? 'virtualGroup.inviteDomainGroup' : 'virtualGroup.removeDomainGroup';
      if (await tx.row(statement, [target, domainGroup]))
        await recordChange(tx, { actor, action, target, details: { domainGroup } });
    });
  }

  delete(actor: string, name: string): Promise<void> {
    return this.database.transaction(async (tx) => {
      const { principal } = await this.changeOwned(tx, name, async (target) => {
        await tx.rows('DELETE FROM invited_domain_groups WHERE virtual_group = $1', [target]);
        await tx.rows('DELETE FROM virtual_group_domains WHERE virtual_group = $1', [target]);
      });
      const withdrawal = formatFederationEntry({ kind: 'certificate', principal, value: null });
      await this.feed.publish(tx, [{ topic: topicOf(this.own.ref), ...withdrawal }]);
      await tx.manager.delete(VirtualGroup, { principal });
      await retirePrincipal(tx, principal);
      await recordChange(tx, { actor, action: 'virtualGroup.delete', target: principal });
    });
  }

  admit(peer: DomainRef, principal: string): Promise<Approval> {
    return this.database.transaction(async (tx) => {
      const status = await this.statusOf(tx, peer, principal);
      // The same answer whether or not the virtual group exists.
      if (status === undefined) {
        throw new Problem(
          'not_found',
          `${peer.name} has no invitation to ${principal}. Check the name, or ask the administrator of ${this.own.name} for one.`,
        );
      }
      if (status === 'invited') {
        await this.roster.change(tx, principal, () =>
          tx.rows(`UPDATE virtual_group_domains SET status = 'joined' WHERE virtual_group = $1 AND domain = $2`, [
            principal,
            peer.name,
          ]),
        );
        await recordChange(tx, { actor: `domain:${peer.name}`, action: 'virtualGroup.join', target: principal });
      }
      return tx.one<Approval>(
        `SELECT signed AS certificate, description FROM certificates JOIN virtual_groups ON principal = virtual_group
         WHERE principal = $1`,
        [principal],
      );
    });
  }

  /** A peer declines or leaves. It is harmless if the peer is out already. */
  release(peer: DomainRef, principal: string): Promise<void> {
    return this.database.transaction(async (tx) => {
      const status = await this.statusOf(tx, peer, principal);
      if (status === undefined) return;
      await this.roster.change(tx, principal, () => tx.rows(PUT_OUT, [principal, peer.name]));
      const action = status === 'joined' ? 'virtualGroup.leave' : 'virtualGroup.decline';
      await recordChange(tx, { actor: `domain:${peer.name}`, action, target: principal });
    });
  }

  private async statusOf(tx: Transaction, peer: DomainRef, principal: string): Promise<string | undefined> {
    await tx.lock(ROSTERS_LOCK);
    const entry = await tx.row<{ status: string }>(
      `SELECT status FROM virtual_group_domains WHERE virtual_group = $1 AND domain = $2 AND status <> 'out'`,
      [principal, peer.name],
    );
    return entry?.status;
  }

  private asOwner(name: string, work: (tx: Transaction, principal: string) => Promise<void>): Promise<VirtualGroup> {
    return this.database.transaction((tx) => this.changeOwned(tx, name, (principal) => work(tx, principal)));
  }

  private async changeOwned(
    tx: Transaction,
    name: string,
    work: (principal: string) => Promise<void>,
  ): Promise<VirtualGroup> {
    await tx.lock(ROSTERS_LOCK);
    const group = await lockVirtualGroup(tx, principalOf('vgroup', name, this.own.name));
    if (group.owner !== this.own.name) {
      throw new Problem(
        'forbidden',
        `Only ${group.owner} says which domains are in ${group.principal}. Ask its administrator.`,
      );
    }
    await this.roster.change(tx, group.principal, () => work(group.principal));
    return group;
  }
}
