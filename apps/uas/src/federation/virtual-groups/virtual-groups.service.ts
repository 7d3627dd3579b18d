import { Injectable } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Database, type Transaction } from '#database';
import { type Page, paginate, type SearchArgs } from '#graphql-api';
import { Problem, validate } from '#problem';
import type { Session } from '#service-api';
import { MEMBERSHIPS_LOCK } from '../../directory/groups/nesting.js';
import { changeManagers, type ManagerChange, requireManager, visibleTo } from '../../directory/managers/managers.js';
import { descriptionSchema, parseMembers, parseNewName, principalOf } from '../../directory/principals/inputs.js';
import { claimPrincipal, requirePrincipals } from '../../directory/principals/principals.js';
import { OwnDomain } from '../../domain/own-domain.js';
import { CertificateIssuer } from '../membership-certificates/certificate-issuer.js';
import { RevocationLists } from '../revocation-lists/revocation-lists.js';
import { type MembershipStatus, VirtualGroup } from './virtual-group.entity.js';

/** Changes to one virtual group take turns, so that its certificates follow each other in order. */
export async function lockVirtualGroup(tx: Transaction, principal: string): Promise<VirtualGroup> {
  const group = await tx.manager.findOne(VirtualGroup, { where: { principal }, lock: { mode: 'for_no_key_update' } });
  if (group) return group;
  throw new Problem(
    'not_found',
    `There is no ${principal} here. Check the name; one that another domain owns is written NAME@OWNER.`,
  );
}

@Injectable()
export class VirtualGroupsService {
  constructor(
    private readonly database: Database,
    private readonly own: OwnDomain,
    private readonly issuer: CertificateIssuer,
    private readonly lists: RevocationLists,
  ) {}

  find(session: Session, name: string): Promise<VirtualGroup | null> {
    const principal = principalOf('vgroup', name, this.own.name);
    return visibleTo(
      session,
      this.database.manager.createQueryBuilder(VirtualGroup, 'vgroup').where({ principal }),
    ).getOne();
  }

  list(session: Session, args: SearchArgs, status?: MembershipStatus | null): Promise<Page<VirtualGroup>> {
    const query = visibleTo(session, this.database.manager.createQueryBuilder(VirtualGroup, 'vgroup'));
    if (status) query.andWhere({ status });
    return paginate(query, args, { by: 'principal', searchIn: ['principal', 'description'] });
  }

  create(actor: string, input: { name: string; description?: string | null }): Promise<VirtualGroup> {
    const { name, principal } = parseNewName('vgroup', input.name, this.own.name);
    const description = validate(descriptionSchema, input.description ?? '', 'The description');
    return this.database.transaction(async (tx) => {
      await claimPrincipal(tx, principal);
      await tx.manager.insert(VirtualGroup, { principal, name, owner: this.own.name, description, status: 'joined' });
      await this.issuer.issue(tx, principal);
      await recordChange(tx, { actor, action: 'virtualGroup.create', target: principal });
      return tx.manager.findOneByOrFail(VirtualGroup, { principal });
    });
  }

  contribute(session: Session, name: string, names: readonly string[]): Promise<VirtualGroup> {
    const principal = principalOf('vgroup', name, this.own.name);
    const members = parseMembers(names, this.own.name);
    return this.database.transaction(async (tx) => {
      await requireManager(tx, session, principal);
      const group = await lockVirtualGroup(tx, principal);
      if (group.status !== 'joined') {
        throw new Problem('conflict', `${this.own.name} is not in ${principal}. Approve an invitation to it first.`);
      }
      await requirePrincipals(tx, members);
      const added = await tx.rows<{ member: string }>(
        'INSERT INTO contributions SELECT $1, unnest($2::text[]) ON CONFLICT DO NOTHING RETURNING member',
        [principal, members],
      );
      if (added.length > 0) {
        const details = { members: added.map(({ member }) => member) };
        await recordChange(tx, {
          actor: session.user,
          action: 'virtualGroup.addContribution',
          target: principal,
          details,
        });
      }
      return group;
    });
  }

  withdraw(session: Session, name: string, names: readonly string[]): Promise<VirtualGroup> {
    const principal = principalOf('vgroup', name, this.own.name);
    const named = parseMembers(names, this.own.name);
    return this.database.transaction(async (tx) => {
      await requireManager(tx, session, principal);
      await tx.lock(MEMBERSHIPS_LOCK);
      const group = await lockVirtualGroup(tx, principal);
      await requirePrincipals(tx, named);
      const rows = await tx.rows<{ member: string }>(
        'DELETE FROM contributions WHERE virtual_group = $1 AND member = ANY ($2) RETURNING member',
        [principal, named],
      );
      const members = rows.map(({ member }) => member);
      await this.lists.afterRemoval(tx, members);
      if (members.length > 0) {
        await recordChange(tx, {
          actor: session.user,
          action: 'virtualGroup.removeContribution',
          target: principal,
          details: { members },
        });
      }
      return group;
    });
  }

  changeManagers(actor: string, change: ManagerChange, name: string, names: readonly string[]): Promise<VirtualGroup> {
    const managers = parseMembers(names, this.own.name);
    return this.database.transaction(async (tx) => {
      const group = await lockVirtualGroup(tx, principalOf('vgroup', name, this.own.name));
      await changeManagers(tx, actor, change, group.principal, managers);
      return group;
    });
  }
}
