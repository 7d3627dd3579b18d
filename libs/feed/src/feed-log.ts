import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database, type Transaction } from '#database';
import { Jobs, Pause } from '#service';
import { type Cursor, formatCursor, parseCursor } from './cursor.js';
import type { FeedEntry, FeedPage, FeedQuery } from './page.js';
import { SteadyClock } from './steady-clock.js';

export interface Publication extends FeedEntry {
  /** Whom it is for. A reader follows one topic. */
  topic: string;
  /** When it stops mattering and is dropped unannounced. Readers learn that time from the value. */
  expiresAt?: Date;
}

interface State {
  epoch: string;
  head: number;
  /** Removals up to this position have been forgotten. */
  horizon: number;
}

const PAGE_ENTRIES = 1000;
const PAGE_BYTES = 1024 * 1024;
const SEQUENCE_BATCH = 10_000;
const REMOVALS_KEPT = '30 days';
const RECHECK_MS = 3000;
const TIDY_MS = 60_000;

/**
 * The writing side of the feed. An entry is written with the change it describes, but gets its position only after that
 * has committed, one batch at a time. So positions appear in order though transactions commit out of order, and writers
 * never wait for each other. Only a key's newest entry is kept, which makes the log from its start a snapshot.
 */
@Injectable()
export class FeedLog implements OnApplicationBootstrap {
  private readonly clock = new SteadyClock();

  constructor(
    private readonly database: Database,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('tidy the feed', TIDY_MS, () => this.tidy());
  }

  /** Two transactions that publish one key must hold a common lock when they do, as they do when they update one row. */
  async publish(tx: Transaction, entries: readonly Publication[]): Promise<void> {
    if (entries.length === 0) return;
    await tx.gather('publish', entries, (all) => tx.prepared('publish', PUBLISH, [JSON.stringify(all.flat())]));
    for (const topic of new Set(entries.map((entry) => entry.topic))) {
      tx.afterCommit(() => this.database.signals.send(`feed ${topic}`));
    }
  }

  /** Publishes to one topic all that another holds. The caller keeps writers of `from` out until it commits. */
  async copy(tx: Transaction, from: string, to: string): Promise<void> {
    await tx.rows(
      `INSERT INTO feed_pending (topic, key, value, expires_at)
       SELECT $2, key, value, expires_at FROM (
         SELECT 0 AS stage, position, key, value, expires_at FROM feed_entries WHERE topic = $1
         UNION ALL SELECT 1, id, key, value, expires_at FROM feed_pending WHERE topic = $1
       ) AS held ORDER BY stage, position`,
      [from, to],
    );
    tx.afterCommit(() => this.database.signals.send(`feed ${to}`));
  }

  /** Forgets a topic whose reader is gone for good. */
  async drop(tx: Transaction, topic: string): Promise<void> {
    await tx.rows('SELECT FROM feed_state FOR UPDATE');
    await tx.rows('DELETE FROM feed_pending WHERE topic = $1', [topic]);
    await tx.rows('DELETE FROM feed_entries WHERE topic = $1', [topic]);
  }

  /** A reader that `hasReached` this cursor has read all that was committed to the topic before the call. */
  async head(topic: string): Promise<string> {
    const { epoch } = await this.sequence();
    const { position } = await this.database.one<{ position: number }>(
      'SELECT coalesce(max(position), 0) AS position FROM feed_entries WHERE topic = $1',
      [topic],
    );
    return formatCursor({ epoch, position, since: 0 });
  }

  /** The entries after the cursor, waiting for some if there are none. The caller has checked who may read the topic. */
  async read(topic: string, { cursor, wait }: FeedQuery): Promise<FeedPage> {
    const deadline = Date.now() + wait * 1000;
    const pause = new Pause(this.jobs.signal);
    const unsubscribe = this.database.signals.on(`feed ${topic}`, () => pause.end());
    try {
      for (;;) {
        const page = await this.page(topic, parseCursor(cursor));
        const left = deadline - Date.now();
        if (page.snapshot || page.entries.length > 0 || left <= 0) return page;
        await pause.for(Math.min(left, RECHECK_MS));
        // The database may be closed already, if the reader has hung up and so nothing waited for this request.
        if (this.jobs.signal.aborted) return page;
      }
    } finally {
      unsubscribe();
    }
  }

  private async page(topic: string, cursor: Cursor | undefined): Promise<FeedPage> {
    const { epoch, head, horizon } = await this.sequence();
    const usable =
      cursor?.epoch === epoch && cursor.position <= head && Math.max(cursor.position, cursor.since) >= horizon;
    const from = usable ? cursor : { epoch, position: 0, since: head };
    const rows = await this.database.rows<FeedEntry & { position: number; found: number }>(
      `SELECT key, value, position, found FROM (
         SELECT *, sum(bytes) OVER (ORDER BY position) - bytes AS before, count(*) OVER () AS found
         FROM (SELECT * FROM feed_entries WHERE topic = $1 AND position > $2 ORDER BY position LIMIT $3 + 1) AS next
       ) AS sized WHERE before = 0 OR before + bytes <= $4 ORDER BY position LIMIT $3`,
      [topic, from.position, PAGE_ENTRIES, PAGE_BYTES],
    );
    const last = rows.at(-1);
    const more = last !== undefined && last.found > rows.length;
    const position = Math.max(last?.position ?? from.position, more ? 0 : head);
    const entries = rows.map(({ key, value }) => ({ key, value }));
    return { entries, cursor: formatCursor({ ...from, position }), snapshot: !usable, more };
  }

  /** Gives positions to the entries that were committed before the call. */
  private async sequence(): Promise<State> {
    const { newest, ...state } = await this.database.one<State & { newest: number | null }>(
      'SELECT epoch, head, horizon, (SELECT max(id) FROM feed_pending) AS newest FROM feed_state',
    );
    if (newest === null) return state;
    for (;;) {
      const { moved, ...next } = await this.database.transaction(async (tx) => {
        await tx.rows('SELECT FROM feed_state FOR UPDATE');
        return tx.one<State & { moved: number }>(SEQUENCE, [newest, SEQUENCE_BATCH]);
      });
      if (moved < SEQUENCE_BATCH) return next;
    }
  }

  private async tidy(): Promise<void> {
    await this.clock.wind(this.database);
    await this.sequence();
    await this.database.transaction(async (tx) => {
      await tx.rows('SELECT FROM feed_state FOR UPDATE');
      await tx.rows('DELETE FROM feed_entries WHERE expires_at < steady_now()');
      await tx.rows(
        `WITH forgotten AS (
           DELETE FROM feed_entries WHERE value IS NULL AND written_at < steady_now() - $1::interval RETURNING position
         ) UPDATE feed_state SET horizon = greatest(horizon, (SELECT max(position) FROM forgotten))`,
        [REMOVALS_KEPT],
      );
    });
  }
}

const PUBLISH = `
  INSERT INTO feed_pending (topic, key, value, expires_at) SELECT topic, key, value, "expiresAt"
  FROM json_to_recordset($1) AS entry (topic text, key text, value jsonb, "expiresAt" timestamptz)`;

const SEQUENCE = `
  WITH taken AS (
    DELETE FROM feed_pending WHERE id = ANY (ARRAY(SELECT id FROM feed_pending WHERE id <= $1 ORDER BY id LIMIT $2))
    RETURNING *
  ), placed AS (
    INSERT INTO feed_entries (topic, key, position, value, bytes, expires_at, written_at)
    SELECT DISTINCT ON (topic, key) topic, key, (SELECT head FROM feed_state) + row_number() OVER (ORDER BY id), value,
           octet_length(key) + coalesce(octet_length(value::text), 0), expires_at, written_at
    FROM taken ORDER BY topic, key, id DESC
    ON CONFLICT (topic, key) DO UPDATE SET position = excluded.position, value = excluded.value,
      bytes = excluded.bytes, expires_at = excluded.expires_at, written_at = excluded.written_at
  )
  UPDATE feed_state SET head = head + (SELECT count(*) FROM taken)
  RETURNING epoch, head, horizon, (SELECT count(*) FROM taken) AS moved`;
