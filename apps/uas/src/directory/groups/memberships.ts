import { Injectable } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Transaction } from '#database';
import { Problem } from '#problem';
import { ServiceSettings } from '#service';
import { parseNewName } from '../principals/inputs.js';
import { claimPrincipal, requirePrincipals } from '../principals/principals.js';
import { Removals } from '../principals/removals.js';
import { Group } from './group.entity.js';
import { MEMBERSHIPS_LOCK, readGroupsAbove } from './nesting.js';

async function refuseCycle(tx: Transaction, group: string, members: readonly string[]): Promise<void> {
  if (!members.some((member) => member.startsWith('group:'))) return;
  // Two additions that are each sound can close a cycle together, so they take turns.
  await tx.lock('group nesting');
  const above = new Set([group, ...(await readGroupsAbove(tx, group))]);
  const culprit = members.find((member) => above.has(member));
  if (culprit === undefined) return;
  throw new Problem('conflict', `Adding ${culprit} would make a cycle: ${group} would be inside itself. Leave it out.`);
}

/** Changes groups inside a caller's transaction, which has checked the right to. Names are principals unless said. */
@Injectable()
export class Memberships {
  constructor(
    private readonly settings: ServiceSettings,
    private readonly removals: Removals,
  ) {}

  /** `name` is short or in full. */
  async createGroup(tx: Transaction, actor: string, name: string, description = ''): Promise<Group> {
    const named = parseNewName('group', name, this.settings.domain);
    await claimPrincipal(tx, named.principal);
    await tx.manager.insert(Group, { ...named, description });
    await recordChange(tx, { actor, action: 'group.create', target: named.principal });
    return tx.manager.findOneByOrFail(Group, { principal: named.principal });
  }

  /** Gives those that were not members. What is added by hand stays when an outside source drops it. */
  async add(
    tx: Transaction,
    actor: string,
    group: string,
    members: readonly string[],
    source = 'local',
  ): Promise<string[]> {
    await requirePrincipals(tx, [group, ...members]);
    await refuseCycle(tx, group, members);
    const rows = await tx.rows<{ member: string }>(
      `INSERT INTO group_members AS held (group_principal, member, source) SELECT $1, unnest($2::text[]), $3
       ON CONFLICT (group_principal, member) DO UPDATE SET source = $3 WHERE $3 = 'local' AND held.source <> $3
       RETURNING member`,
      [group, [...new Set(members)], source],
    );
    return this.record(tx, actor, 'group.addMembers', group, rows);
  }

  /** Gives those that were members. With a `source`, only what that source added goes. */
  async remove(
    tx: Transaction,
    actor: string,
    group: string,
    members: readonly string[],
    source?: string,
  ): Promise<string[]> {
    await tx.lock(MEMBERSHIPS_LOCK);
    const rows = await tx.rows<{ member: string }>(
      'DELETE FROM group_members WHERE group_principal = $1 AND member = ANY ($2) AND source = coalesce($3, source) RETURNING member',
      [group, members, source],
    );
    const removed = await this.record(tx, actor, 'group.removeMembers', group, rows);
    await this.removals.afterRemoval(tx, removed);
    return removed;
  }

  private async record(
    tx: Transaction,
    actor: string,
    action: string,
    target: string,
    rows: { member: string }[],
  ): Promise<string[]> {
    const members = rows.map(({ member }) => member);
    if (members.length > 0) await recordChange(tx, { actor, action, target, details: { members } });
    return members;
  }
}
