import type { Sql } from '#database';
import { quote } from '#names';
import { MAX_TROUBLE_LENGTH, MAX_TROUBLES } from '#service-api';
import { LOST_AFTER_DENIALS } from './repairs.js';

const NO_STORE = "Its blob store does not answer, is not mounted, or is another's. The DC's log says which.";

/** What a replica needs an administrator for, the gravest first. */
export async function troublesOf(
  sql: Sql,
  { namespace, lostContents, refusedEntries }: { namespace: string; lostContents: number; refusedEntries: number },
  { hasStore, trouble }: { hasStore: boolean; trouble?: string },
): Promise<string[]> {
  const troubles = [...(hasStore ? [] : [NO_STORE]), ...(trouble === undefined ? [] : [trouble])];
  if (refusedEntries > 0) {
    const rows = await sql.rows<{ dc: string; reason: string }>(
      `SELECT dc, reason FROM refused_entries WHERE namespace = $1 ORDER BY dc, digest LIMIT 1`,
      [namespace],
    );
    for (const { dc, reason } of rows)
      troubles.push(
        `It has set aside ${refusedEntries} changes, such as one of ${dc} to ${String(JSON.parse(reason))}`,
      );
  }
  if (lostContents > 0) {
    const rows = await sql.rows<{ name: string }>(
      'SELECT DISTINCT name FROM wanted_blobs WHERE namespace = $1 AND denials >= $2 ORDER BY name LIMIT $3',
      [namespace, LOST_AFTER_DENIALS, MAX_TROUBLES],
    );
    for (const { name } of rows)
      troubles.push(`No replica has a sound copy of a version of ${quote(name)}. Write it again, or restore its blob.`);
  }
  return troubles.slice(0, MAX_TROUBLES).map((text) => text.slice(0, MAX_TROUBLE_LENGTH).replace(/[\0\p{Cs}]/gu, ''));
}
