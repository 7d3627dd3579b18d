import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database, Transaction } from '#database';
import { type DomainRef, formatFederationEntry, REVOCATION_LIST, type RevocationListClaims } from '#federation';
import { FeedLog, type Publication } from '#feed';
import { Jobs } from '#service';
import { groupsAbove, membersBelow, MEMBERSHIPS_LOCK, virtualGroupsAbove } from '../../directory/groups/nesting.js';
import type { Removals } from '../../directory/principals/removals.js';
import { databaseNow } from '../../domain/database-clock.js';
import { OLDER_KEYS } from '../../domain/domain-keys.js';
import { OwnDomain } from '../../domain/own-domain.js';
import { topicOf } from '../exchange/topic.js';

const BATCH = 500;
const PRUNE_MS = 3_600_000;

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
    this.jobs.every('forget old assertions', PRUNE_MS, () =>
      this.database.rows(
        'DELETE FROM assertion_audiences WHERE last_as_of < (extract(epoch FROM now()) - $1) * 1000000',
        [REVOCATION_LIST.maxLifetimeSeconds],
      ),
    );
  }

  async afterRemoval(tx: Transaction, affected: readonly string[]): Promise<void> {
    if (affected.length === 0) return;
    const rows = await tx.rows<{ id: number }>(WITHDRAW, [affected, await databaseNow(tx)]);
    const audiences = [...new Set(rows.map(({ id }) => id))];
    for (let at = 0; at < audiences.length; at += BATCH) await this.publish(tx, audiences.slice(at, at + BATCH));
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

  private async publish(tx: Transaction, audiences: number[]): Promise<void> {
    type List = Pick<RevocationListClaims, 'sub' | 'revoked'> & Pick<DomainRef, 'name' | 'fingerprint'>;
    const entries: Publication[] = [];
    for (const { sub, revoked, ...audience } of await tx.rows<List>(READ_LISTS, [audiences, this.own.signingKid])) {
      const claims = { ...this.own.lasting(REVOCATION_LIST.maxLifetimeSeconds), sub, aud: audience.name, revoked };
      const value = { signed: await this.own.sign(REVOCATION_LIST, claims) };
      const entry = formatFederationEntry({ kind: 'revocations', principal: sub, value });
      entries.push({ ...entry, topic: topicOf(audience), expiresAt: new Date(claims.exp * 1000) });
    }
    await this.feed.publish(tx, entries);
  }
}
