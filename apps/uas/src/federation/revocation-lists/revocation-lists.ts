import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database, Transaction } from '#database';
import {
  formatFederationEntry,
  REVOCATION_LIST,
  type RevocationListClaims,
  type Withdrawals,
  type WithdrawalsRequest,
} from '#federation';
import { FeedLog, type Publication } from '#feed';
import { sameSecret } from '#secrets';
import { Jobs } from '#service';
import { groupsAbove, membersBelow, MEMBERSHIPS_LOCK, virtualGroupsAbove } from '../../directory/groups/nesting.js';
import type { Removals } from '../../directory/principals/removals.js';
import { databaseNow } from '../../domain/database-clock.js';
import { OLDER_KEYS } from '../../domain/domain-keys.js';
import { OwnDomain } from '../../domain/own-domain.js';
import type { KnownDomain } from '../exchange/known-domains.js';
import { topicOf } from '../exchange/topic.js';
import { PEERS_CHANGED } from '../peers/peer-store.js';
import { type Audience, inherit, inheritsAny, UNKNOWN_KEY } from './audiences.js';

const BATCH = 500;
const PRUNE_MS = 3_600_000;
const DEPARTURES_MS = 2000;

/** Takes back what was asserted of the users at or below `$1` and no longer holds. */
const WITHDRAW = `
  WITH holding AS MATERIALIZED (
    SELECT id, CASE WHEN EXISTS (SELECT FROM users WHERE principal = told.user_principal AND NOT disabled)
      THEN ARRAY(${groupsAbove('told.user_principal')}) || ARRAY(${virtualGroupsAbove('told.user_principal')}) || user_principal
      ELSE '{}' END AS principals
    FROM assertion_audiences AS told WHERE user_principal = ANY (ARRAY(${membersBelow('$1::text[]')}))
  )
  UPDATE asserted_principals SET standing = false, revoked_as_of = $2 FROM holding
  WHERE audience_id = id AND standing AND principal <> ALL (principals) RETURNING id`;

/** Takes back the virtual groups that this domain has been out of. If it is in again, what it has said since stands. */
const DEPART = `
  WITH taken AS (DELETE FROM departures RETURNING *), gone AS (
    SELECT virtual_group, max(as_of) AS as_of, virtual_group IN (SELECT virtual_group FROM certificates) AS back
    FROM taken GROUP BY virtual_group
  )
  UPDATE asserted_principals SET standing = back, revoked_as_of = greatest(revoked_as_of, CASE WHEN back THEN as_of ELSE $1 END)
  FROM gone WHERE principal = virtual_group AND standing AND principal LIKE 'vgroup:%' RETURNING audience_id AS id`;

const LISTS_BY_NAME = `
  SELECT subject AS sub, json_agg(json_build_object('principal', principal, 'asOf', as_of) ORDER BY principal) AS revoked FROM (
    SELECT subject, after, principal, max(revoked_as_of) AS as_of
    FROM json_to_recordset($2) AS asked (subject text, after bigint)
    JOIN assertion_audiences ON user_principal = subject AND domain = $1 JOIN asserted_principals ON audience_id = id
    WHERE revoked_as_of IS NOT NULL GROUP BY subject, after, principal
  ) AS withdrawn GROUP BY subject HAVING max(as_of) > min(after)`;

type List = Pick<RevocationListClaims, 'sub' | 'revoked'>;

const READ_LISTS = `
  UPDATE assertion_audiences SET list_kid = $2 WHERE id = ANY ($1)
  RETURNING user_principal AS sub, domain AS name, fingerprint, (
    SELECT json_agg(json_build_object('principal', principal, 'asOf', revoked_as_of) ORDER BY principal)
    FROM asserted_principals WHERE audience_id = id AND revoked_as_of IS NOT NULL
  ) AS revoked`;

/** Tells each domain what no longer holds of what it was told about a user, and tells no other domain anything. */
@Injectable()
export class RevocationLists implements Removals, OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly own: OwnDomain,
    private readonly feed: FeedLog,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    const job = this.jobs.every('withdraw from virtual groups', DEPARTURES_MS, () => this.afterDepartures());
    this.database.signals.on(PEERS_CHANGED, () => job.hasten());
    this.jobs.every('forget old assertions', PRUNE_MS, () =>
      this.database.rows(
        'DELETE FROM assertion_audiences WHERE last_as_of < (extract(epoch FROM steady_now()) - $1) * 1000000',
        [REVOCATION_LIST.maxLifetimeSeconds],
      ),
    );
  }

  async afterRemoval(tx: Transaction, affected: readonly string[]): Promise<void> {
    if (affected.length === 0) return;
    await this.publishAll(tx, await tx.rows<{ id: number }>(WITHDRAW, [affected, await databaseNow(tx)]));
  }

  /** Before a domain reads its feed: gives it the lists that were kept for its name while its key was not known. */
  async handOver(domain: KnownDomain): Promise<void> {
    if (!(await inheritsAny(this.database, domain))) return;
    await this.database.transaction(async (tx) => {
      await tx.lock(MEMBERSHIPS_LOCK);
      await this.publishAll(tx, await inherit(tx, domain));
    });
  }

  /** A wrong receipt is answered like a user of whom nothing has been withdrawn. */
  async answer({ audience, held }: WithdrawalsRequest): Promise<Withdrawals> {
    const proved = held.filter(({ subject, receipt }) => sameSecret(receipt, this.own.receiptFor(subject, audience)));
    const once = [...new Map(proved.map((one) => [one.subject, one])).values()];
    const lists: Withdrawals['lists'] = [];
    for (const list of await this.database.rows<List>(LISTS_BY_NAME, [audience, JSON.stringify(once)]))
      lists.push({ subject: list.sub, signed: await this.sign(list, audience) });
    return { lists, kid: this.own.signingKid };
  }

  /** A reader that starts afresh must be able to check every list. */
  async renewSignedByOlderKeys(signal: AbortSignal): Promise<void> {
    for (let renewed = BATCH; renewed === BATCH && !signal.aborted;) {
      renewed = await this.database.transaction(async (tx) => {
        await tx.lock(MEMBERSHIPS_LOCK, 'shared');
        const due = await tx.rows<{ id: number }>(
          `SELECT id FROM assertion_audiences WHERE list_kid IN (${OLDER_KEYS}) LIMIT $2 FOR NO KEY UPDATE SKIP LOCKED`,
          [this.own.signingKid, BATCH],
        );
        if (due.length > 0)
          await this.publish(
            tx,
            due.map(({ id }) => id),
          );
        return due.length;
      });
    }
  }

  private async afterDepartures(): Promise<void> {
    if (!(await this.database.row('SELECT FROM departures LIMIT 1'))) return;
    await this.database.transaction(async (tx) => {
      await tx.lock(MEMBERSHIPS_LOCK);
      await this.publishAll(tx, await tx.rows<{ id: number }>(DEPART, [await databaseNow(tx)]));
    });
  }

  private async publishAll(tx: Transaction, changed: readonly { id: number }[]): Promise<void> {
    const audiences = [...new Set(changed.map(({ id }) => id))];
    for (let at = 0; at < audiences.length; at += BATCH) await this.publish(tx, audiences.slice(at, at + BATCH));
  }

  private async publish(tx: Transaction, audiences: number[]): Promise<void> {
    const entries: Publication[] = [];
    const expiresAt = new Date(Date.now() + REVOCATION_LIST.maxLifetimeSeconds * 1000);
    for (const list of await tx.rows<List & Audience>(READ_LISTS, [audiences, this.own.signingKid])) {
      if (list.fingerprint === UNKNOWN_KEY) continue;
      const value = { signed: await this.sign(list, list.name) };
      const entry = formatFederationEntry({ kind: 'revocations', principal: list.sub, value });
      entries.push({ ...entry, topic: topicOf(list), expiresAt });
    }
    await this.feed.publish(tx, entries);
  }

  private sign({ sub, revoked }: List, aud: string): Promise<string> {
    return this.own.sign(REVOCATION_LIST, {
      ...this.own.lasting(REVOCATION_LIST.maxLifetimeSeconds),
      sub,
      aud,
      revoked,
    });
  }
}
