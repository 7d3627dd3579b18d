import type { Database, Transaction } from '#database';
import type { Content } from '../blobs/stored-content.js';
import { lockName, withNames } from './name-locks.js';
import { VERSION_TABLES } from './name-rows.js';
import { BLOBS_WANTED, reconsiderWants, wantBlobs } from './wanted-blobs.js';

/** Each takes a lock, and PostgreSQL has room for only so many. */
const NAMES_AT_ONCE = 50;

/** A part of an upload has no replica, so it goes, and its sender sends it again. */
const DROP_PARTS = `
  WITH gone AS (DELETE FROM upload_parts WHERE blob = ANY ($1) RETURNING upload, blob, size),
    listed AS (INSERT INTO garbage (blob, delete_after) SELECT blob, now() FROM gone)
  INSERT INTO usage (namespace, bytes, objects) SELECT namespace, -size, 0 FROM gone JOIN uploads ON id = upload`;

interface Marked {
  namespace: string;
  name: string;
}

/** Marks every version with this blob, or clears the mark, and gives them. The blob stays until a good copy replaces it. */
export async function markDamage(database: Database, blob: string, damaged: boolean): Promise<Marked[]> {
  if (damaged) {
    await database.rows('UPDATE garbage SET sha256 = NULL WHERE blob = $1', [blob]);
    await database.rows(DROP_PARTS, [[blob]]);
  }
  const marked: Marked[] = [];
  for (let more = true; more;) {
    const named = await withNames(database, async (tx) => {
      const rows = await tx.rows<Marked & Content>(
        `SELECT DISTINCT namespace, name, size, encode(sha256, 'hex') AS sha256 FROM versions
         WHERE blob = $1 AND damaged <> $2 ORDER BY 1, 2 LIMIT ${NAMES_AT_ONCE}`,
        [blob, damaged],
      );
      for (const row of rows) {
        await lockName(tx, row.namespace, row.name);
        for (const table of VERSION_TABLES) {
          await tx.rows(`UPDATE ${table} SET damaged = $4 WHERE namespace = $1 AND name = $2 AND blob = $3`, [
            row.namespace,
            row.name,
            blob,
            damaged,
          ]);
        }
        await (damaged ? wantBlobs(tx, row.namespace, [row]) : reconsiderWants(tx, row.namespace, row.name));
      }
      tx.afterCommit(() => database.signals.send(BLOBS_WANTED));
      return rows;
    });
    marked.push(...named.map(({ namespace, name }) => ({ namespace, name })));
    // A version may have been moved or copied while its lock was awaited.
    more = named.length > 0;
  }
  return marked;
}

/** For a catalog that no DC runs on yet. */
export async function markRestoredDamage(tx: Transaction, blobs: readonly string[]): Promise<void> {
  for (const table of VERSION_TABLES)
    await tx.rows(`UPDATE ${table} SET damaged = true WHERE blob = ANY ($1)`, [blobs]);
  await tx.rows(
    `INSERT INTO wanted_blobs (namespace, name, sha256)
     SELECT DISTINCT namespace, name, sha256 FROM versions WHERE blob = ANY ($1) ON CONFLICT DO NOTHING`,
    [blobs],
  );
  await tx.rows(DROP_PARTS, [blobs]);
}
