import type { Database, Sql, Transaction } from '#database';
import type { FeedSink } from './follower.js';
import type { FeedPage } from './page.js';

/** Applies each page once, in one transaction with its cursor, however many processes follow the same source. */
export function databaseSink(
  database: Database,
  source: string,
  apply: (tx: Transaction, page: FeedPage) => Promise<void>,
): FeedSink {
  return {
    cursor: async () => (await storedCursor(database, source)).cursor,
    apply: (page, from) =>
      database.transaction(async (tx) => {
        await lockCursor(tx, source, 'exclusive');
        if ((await storedCursor(tx, source)).cursor !== from) return;
        if (page.snapshot || page.entries.length > 0) await apply(tx, page);
        await storeCursor(tx, source, page.cursor);
      }),
  };
}

/** While the lock is held in `shared` mode, no page of the source is being applied. */
export function lockCursor(tx: Transaction, source: string, mode: 'exclusive' | 'shared'): Promise<void> {
  return tx.lock(`feed cursor ${source}`, mode);
}

/** How far a source has been applied, and when it last answered. */
export async function storedCursor(sql: Sql, source: string): Promise<{ cursor?: string; readAt?: Date }> {
  const row = await sql.row<{ cursor: string; readAt: Date }>(
    'SELECT cursor, read_at AS "readAt" FROM feed_cursors WHERE source = $1',
    [source],
  );
  return row ?? {};
}

async function storeCursor(tx: Transaction, source: string, cursor: string): Promise<void> {
  await tx.rows(
    `INSERT INTO feed_cursors (source, cursor, read_at) VALUES ($1, $2, now())
     ON CONFLICT (source) DO UPDATE SET cursor = excluded.cursor, read_at = excluded.read_at`,
    [source, cursor],
  );
}

/** The next read of the source starts with a snapshot. */
export async function forgetCursor(tx: Transaction, source: string): Promise<void> {
  await lockCursor(tx, source, 'exclusive');
  await tx.rows('DELETE FROM feed_cursors WHERE source = $1', [source]);
}
