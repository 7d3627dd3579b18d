import { Injectable } from '@nestjs/common';
import { Database, type Transaction } from '#database';
import { type FeedEntry, type FeedPage, hasReached, parseCursor } from '#feed';
import { KINDS } from './entries.js';
import { onlyTightens, withLasting } from './lasting.js';

interface MirrorState {
  cursor: string | null;
  /** When the mirror was last known to be whole. */
  contactAt: Date | null;
}

const STATE = 'SELECT cursor, contact_at AS "contactAt" FROM mirror_state';

/** The copy of the Security Manager's feed that a process starts from. All processes write it, each at its own pace. */
@Injectable()
export class Mirror {
  constructor(private readonly database: Database) {}

  load(): Promise<MirrorState & { entries: FeedEntry[] }> {
    return this.database.transaction(async (tx) => ({
      ...(await tx.one<MirrorState>(`${STATE} FOR SHARE`)),
      entries: await tx.rows<FeedEntry>('SELECT key, value FROM mirror_entries'),
    }));
  }

  /** Stores a page unless the mirror is past it. Answers `false` if the mirror lacks what came before the page. */
  store(page: FeedPage, from: string | undefined, receivedAt: Date): Promise<boolean> {
    return this.database.transaction(async (tx) => {
      const cursor = (await tx.one<MirrorState>(`${STATE} FOR UPDATE`)).cursor ?? undefined;
      if (!page.snapshot && (from === undefined || !hasReached(cursor, from))) return false;

      // A snapshot that ends before the cursor it answers, or in another epoch, says that the source was restored.
      const rewound = from !== undefined && !hasReached(page.cursor, from);
      const supersedes = page.snapshot && (rewound || parseCursor(cursor)?.epoch !== parseCursor(page.cursor)?.epoch);
      if (supersedes || cursor === undefined || hasReached(page.cursor, cursor)) await this.write(tx, page);
      // One in the future was noted by a clock that has since been put right.
      const contact = 'UPDATE mirror_state SET contact_at = least(greatest(contact_at, $1), $2)';
      if (!page.more) await tx.rows(contact, [receivedAt, new Date()]);
      return true;
    });
  }

  async forgetExpiredBefore(time: number): Promise<void> {
    await this.database.transaction(async (tx) => {
      await tx.rows(`${STATE} FOR UPDATE`);
      await tx.rows(
        `DELETE FROM mirror_entries WHERE split_part(key, '/', 1) = ANY ($2)
         AND jsonb_typeof(value -> 'exp') = 'number' AND value -> 'exp' < to_jsonb($1::bigint)`,
        [time, KINDS],
      );
    });
  }

  private async write(tx: Transaction, { entries, snapshot, cursor }: FeedPage): Promise<void> {
    const tightening = entries.map(({ key }) => key).filter(onlyTightens);
    let replaced: FeedEntry[] = [];
    if (snapshot) replaced = await tx.rows('DELETE FROM mirror_entries RETURNING key, value');
    else if (tightening.length > 0)
      replaced = await tx.rows('SELECT key, value FROM mirror_entries WHERE key = ANY ($1)', [tightening]);
    const stored = withLasting(entries, replaced);
    if (stored.length > 0) {
      await tx.rows(
        `WITH entry AS (SELECT * FROM json_to_recordset($1) AS entry (key text, value jsonb)),
         removed AS (DELETE FROM mirror_entries WHERE key IN (SELECT key FROM entry WHERE value IS NULL))
         INSERT INTO mirror_entries SELECT key, value FROM entry WHERE value IS NOT NULL
         ON CONFLICT (key) DO UPDATE SET value = excluded.value`,
        [JSON.stringify(stored)],
      );
    }
    await tx.rows('UPDATE mirror_state SET cursor = $1', [cursor]);
  }
}
