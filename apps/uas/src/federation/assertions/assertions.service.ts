import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Database, type Transaction } from '#database';
import { ASSERTION, ASSERTION_SECONDS, type AssertionClaims, MAX_GROUPS_IN_ASSERTION } from '#federation';
import { Problem } from '#problem';
import type { Standing } from '#service-api';
import { MEMBERSHIPS_LOCK, readGroupsAbove, virtualGroupsAbove } from '../../directory/groups/nesting.js';
import { databaseNow } from '../../domain/database-clock.js';
import { OwnDomain } from '../../domain/own-domain.js';
import { sessionEnded } from '../../sign-in/sessions/sessions.service.js';
import { KnownDomains } from '../exchange/known-domains.js';
import { PeerFollowers } from '../exchange/peer-followers.js';
import { type Audience, recordAssertion, UNKNOWN_KEY } from '../revocation-lists/audiences.js';

export interface IssuedAssertion {
  assertion: string;
  expiresAt: number;
}

type Memberships = Pick<AssertionClaims, 'asOf' | 'groups' | 'vgroups'>;

/**
 * The user's virtual groups whose certificate lists the audience under a given fingerprint. The lease is not looked at:
 * the resource's AAS does that, and can then say why it refuses.
 */
const SHARED_VIRTUAL_GROUPS = `
  SELECT key FROM (${virtualGroupsAbove('$1::text')}) AS contributed
  WHERE (SELECT fingerprint FROM certified_domains WHERE virtual_group = key AND domain = $2) = $3 ORDER BY key`;

@Injectable()
export class AssertionsService {
  constructor(
    private readonly database: Database,
    private readonly own: OwnDomain,
    private readonly known: KnownDomains,
    private readonly followers: PeerFollowers,
  ) {}

  /** `shown` are the local groups that the user is willing to show to another domain. */
  async issue(user: string, audience: string, shown: readonly string[]): Promise<IssuedAssertion> {
    const domains = await this.identify(audience);
    const wanted = new Set(shown);
    const shows = (group: string): boolean => audience === this.own.name || wanted.has(group);
    const memberships = await this.database.transaction((tx) => this.attest(tx, user, domains, shows));
    const claims = {
      ...this.own.lasting(ASSERTION_SECONDS),
      sub: user,
      aud: audience,
      jti: randomUUID(),
      receipt: this.own.receiptFor(user, audience),
      ...memberships,
    };
    return { assertion: await this.own.sign(ASSERTION, claims), expiresAt: claims.exp };
  }

  /** For this domain's own AAS. No credential rests on it, so nothing is recorded. */
  async standingOf(user: string): Promise<Standing | null> {
    const { database } = this;
    const { name: domain, fingerprint } = this.own.ref;
    const asOf = await databaseNow(database);
    if (!(await database.row('SELECT FROM users WHERE principal = $1 AND NOT disabled', [user]))) return null;
    const groups = await readGroupsAbove(database, user);
    const shared = await database.rows<{ key: string }>(SHARED_VIRTUAL_GROUPS, [user, domain, fingerprint]);
    return { subject: user, domain, fingerprint, asOf, groups, vgroups: shared.map(({ key }) => key) };
  }

  /** Never empty: a domain that is not known here may believe this one all the same. */
  private async identify(name: string): Promise<[Audience, ...Audience[]]> {
    let domains = await this.known.named(name);
    if (domains.length === 0) domains = await this.followers.catchUpWithOwners().then(() => this.known.named(name));
    const [first = { name, fingerprint: UNKNOWN_KEY }, ...others] = domains;
    return [first, ...others];
  }

  /** Reads the memberships at one moment, and records who is told of them. */
  private async attest(
    tx: Transaction,
    user: string,
    audiences: [Audience, ...Audience[]],
    shows: (group: string) => boolean,
  ): Promise<Memberships> {
    await tx.lock(MEMBERSHIPS_LOCK, 'shared');
    // The session was checked before the lock was held.
    if (!(await tx.row('SELECT FROM users WHERE principal = $1 AND NOT disabled', [user]))) throw sessionEnded();
    const asOf = await databaseNow(tx);
    const groups = (await readGroupsAbove(tx, user)).filter(shows);
    const vgroups = new Set<string>();
    for (const { name, fingerprint } of audiences) {
      const rows = await tx.rows<{ key: string }>(SHARED_VIRTUAL_GROUPS, [user, name, fingerprint]);
      const shared = rows.map(({ key }) => key);
      await recordAssertion(tx, { name, fingerprint }, { user, asOf, memberships: [...groups, ...shared] });
      for (const vgroup of shared) vgroups.add(vgroup);
    }
    if (Math.max(groups.length, vgroups.size) > MAX_GROUPS_IN_ASSERTION) {
      throw new Problem(
        'limit_exceeded',
        `An assertion holds at most ${MAX_GROUPS_IN_ASSERTION} groups and as many virtual groups. Ask an administrator to take ${user} out of some.`,
      );
    }
    return { asOf, vgroups: [...vgroups], ...(groups.length > 0 && { groups }) };
  }
}
