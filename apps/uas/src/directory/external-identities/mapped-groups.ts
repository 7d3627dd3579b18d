import { Injectable } from '@nestjs/common';
import type { Transaction } from '#database';
import { isProblem } from '#problem';
import { Log, ServiceSettings } from '#service';
import { Memberships } from '../groups/memberships.js';
import { principalOf } from '../principals/inputs.js';
import { missingPrincipals } from '../principals/principals.js';

/** The names of the groups that a source has put a user in, and of those that it should have. */
export interface Placement {
  principal: string;
  held: readonly string[];
  wanted: readonly string[];
}

function membersByGroup(
  placements: Placement[],
  from: 'held' | 'wanted',
  less: 'held' | 'wanted',
): Map<string, string[]> {
  const members = new Map<string, string[]>();
  for (const placement of placements) {
    for (const group of placement[from].filter((name) => !placement[less].includes(name))) {
      if (!members.has(group)) members.set(group, []);
      members.get(group)?.push(placement.principal);
    }
  }
  return members;
}

/** Keeps the memberships that a source made in step with it, and touches no others. */
@Injectable()
export class MappedGroups {
  constructor(
    private readonly memberships: Memberships,
    private readonly settings: ServiceSettings,
    private readonly log: Log,
  ) {}

  async apply(
    tx: Transaction,
    actor: string,
    source: string,
    placements: Placement[],
  ): Promise<{ membershipsAdded: number; membershipsRemoved: number }> {
    const counts = { membershipsAdded: 0, membershipsRemoved: 0 };
    // Additions come first, so that someone who moves between two groups loses nothing that both give.
    for (const [name, members] of membersByGroup(placements, 'wanted', 'held')) {
      const group = principalOf('group', name, this.settings.domain);
      if (!(await this.ensure(tx, actor, group))) continue;
      counts.membershipsAdded += (await this.memberships.add(tx, actor, group, members, source)).length;
    }
    for (const [name, members] of membersByGroup(placements, 'held', 'wanted')) {
      const group = principalOf('group', name, this.settings.domain);
      counts.membershipsRemoved += (await this.memberships.remove(tx, actor, group, members, source)).length;
    }
    return counts;
  }

  private async ensure(tx: Transaction, actor: string, group: string): Promise<boolean> {
    if ((await missingPrincipals(tx, [group])).length === 0) return true;
    try {
      await this.memberships.createGroup(tx, actor, group);
      return true;
    } catch (err) {
      if (!isProblem(err, 'already_exists')) throw err;
      this.log.warn({ err, group }, 'A group mapping is skipped, since its local group cannot be created');
      return false;
    }
  }
}
