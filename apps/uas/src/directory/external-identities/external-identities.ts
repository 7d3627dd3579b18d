import { Injectable } from '@nestjs/common';
import { SYSTEM } from '#audit/journal';
import { Database, type Transaction } from '#database';
import { parseLocalName, quote } from '#names';
import { isProblem, Problem } from '#problem';
import { MEMBERSHIPS_LOCK } from '../groups/nesting.js';
import { Accounts } from '../users/accounts.js';
import { hasParticulars, isUpToDate, type Link, readLinks } from './links.js';
import { MappedGroups, type Placement } from './mapped-groups.js';
import type { Person } from './person.js';

type UserCounts = Record<'usersCreated' | 'usersUpdated' | 'usersDisabled' | 'usersEnabled', number>;

export interface Outcome extends UserCounts {
  membershipsAdded: number;
  membershipsRemoved: number;
  /** Why each person who was passed over was. */
  refusals: string[];
}

/** One transaction's work for one source. */
interface Run {
  tx: Transaction;
  actor: string;
  source: string;
  counts: UserCounts;
}

const noCounts = (): UserCounts => ({ usersCreated: 0, usersUpdated: 0, usersDisabled: 0, usersEnabled: 0 });

const shutOut = ({ principal, deleted }: Link): Problem =>
  new Problem('bad_login', `${principal} ${deleted ? 'was deleted' : 'is disabled'}. Ask an administrator.`);

/** The one way in which people from a directory or an upstream provider become, and stay, users. */
@Injectable()
export class ExternalIdentities {
  constructor(
    private readonly database: Database,
    private readonly accounts: Accounts,
    private readonly groups: MappedGroups,
  ) {}

  /** The principal of someone whom the source has just authenticated. */
  async admit(source: string, person: Person): Promise<string> {
    // Most sign-ins change nothing, and need not queue for the lock.
    const [known] = await readLinks(this.database, source, person.subject);
    if (known && !known.disabled && isUpToDate(known, person)) return known.principal;
    return this.database.transaction(async (tx) => {
      await tx.lock(MEMBERSHIPS_LOCK);
      const [link] = await readLinks(tx, source, person.subject);
      if (link && (link.deleted || (link.disabled && !link.disabledBySource))) throw shutOut(link);
      const placement = await this.provision({ tx, actor: SYSTEM, source, counts: noCounts() }, person, link);
      await this.groups.apply(tx, SYSTEM, source, [placement]);
      return placement.principal;
    });
  }

  /** Takes back the memberships that the source gave to someone it no longer admits. */
  async withdrawGroups(source: string, { subject }: Person): Promise<void> {
    await this.database.transaction(async (tx) => {
      await tx.lock(MEMBERSHIPS_LOCK);
      const links = await readLinks(tx, source, subject);
      const placements = links.map(({ principal, groups }) => ({ principal, held: groups, wanted: [] }));
      await this.groups.apply(tx, SYSTEM, source, placements);
    });
  }

  /** `people` is everyone in the source, read since `tx` began. Whoever is not among them has left. */
  async reconcile(tx: Transaction, actor: string, source: string, people: readonly Person[]): Promise<Outcome> {
    await tx.lock(MEMBERSHIPS_LOCK);
    const run = { tx, actor, source, counts: noCounts() };
    const links = new Map((await readLinks(tx, source)).map((link) => [link.subject, link]));
    const placements: Placement[] = [];
    const refusals: string[] = [];
    const refused = (error: unknown): void => {
      // `Accounts` raises these before it writes, so the transaction can go on.
      if (!isProblem(error, 'invalid_name', 'already_exists', 'conflict')) throw error;
      refusals.push(error.message);
    };
    for (const person of people) {
      const link = links.get(person.subject);
      links.delete(person.subject);
      // A recent link was made by a sign-in that knew more than `people` does.
      if (link?.deleted || link?.recent) continue;
      await this.provision(run, person, link).then((placement) => placements.push(placement), refused);
    }
    for (const link of links.values()) {
      if (link.deleted || link.recent) continue;
      placements.push({ principal: link.principal, held: link.groups, wanted: [] });
      if (!link.disabled) await this.setDeparted(run, link, true).catch(refused);
    }
    return { ...run.counts, ...(await this.groups.apply(tx, actor, source, placements)), refusals };
  }

  private async provision(run: Run, person: Person, link: Link | undefined): Promise<Placement> {
    if (!link) return { principal: await this.create(run, person), held: [], wanted: person.groups };
    if (link.disabledBySource) await this.setDeparted(run, link, false);
    if (!hasParticulars(link, person)) {
      await this.accounts.update(run.tx, run.actor, link.principal, {
        displayName: person.displayName,
        email: person.email,
      });
      run.counts.usersUpdated++;
    }
    return { principal: link.principal, held: link.groups, wanted: person.groups };
  }

  private async create(
    { tx, actor, source, counts }: Run,
    { subject, name, displayName, email }: Person,
  ): Promise<string> {
    const account = `The account ${quote(name ?? subject)} of ${source}`;
    if (name === undefined) {
      throw new Problem('invalid_name', `${account} has no user name. Ask an administrator to supply one there.`);
    }
    try {
      const user = { name: parseLocalName(name), displayName, email, source };
      const { principal } = await this.accounts.create(tx, actor, user);
      const link = 'INSERT INTO external_identities (source, subject, user_principal) VALUES ($1, $2, $3)';
      await tx.rows(link, [source, subject, principal]);
      counts.usersCreated++;
      return principal;
    } catch (error) {
      if (!isProblem(error, 'invalid_name', 'already_exists')) throw error;
      const reason = error.code === 'already_exists' ? "The name is, or once was, another user's." : error.message;
      throw new Problem(error.code, `${account} cannot become a user. ${reason} Have it renamed at its source.`);
    }
  }

  private async setDeparted({ tx, actor, counts }: Run, link: Link, departed: boolean): Promise<void> {
    await this.accounts.setDisabled(tx, actor, link.principal, departed);
    await tx.rows('UPDATE external_identities SET disabled_by_source = $2 WHERE user_principal = $1', [
      link.principal,
      departed,
    ]);
    if (link.disabled !== departed) counts[departed ? 'usersDisabled' : 'usersEnabled']++;
  }
}
