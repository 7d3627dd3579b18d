import type { Sql, Transaction } from '#database';
import { adoptionLock } from '../blobs/garbage.js';
import { type Content, STORED_CONTENT_COLUMNS, type StoredContent } from '../blobs/stored-content.js';

const OF_CONTENT = `namespace = $1 AND sha256 = decode($2, 'hex') AND size = coalesce($3, size) AND size > 0`;

/** One version's mark of damage counts for all that share its blob, and for the garbage. */
const SOUND = `blob IS NOT NULL AND NOT EXISTS (SELECT FROM versions AS marked WHERE marked.blob = found.blob AND marked.damaged)`;
const NAMED = `FROM versions AS found WHERE ${OF_CONTENT} AND NOT damaged AND ${SOUND}`;
const LOOSE = `FROM garbage AS found WHERE ${OF_CONTENT} AND delete_after > clock_timestamp() AND ${SOUND}`;

const FIND = `
  (SELECT ${STORED_CONTENT_COLUMNS}, true AS named ${NAMED} LIMIT 1)
  UNION ALL (SELECT ${STORED_CONTENT_COLUMNS}, false ${LOOSE} LIMIT 1) LIMIT 1`;

const REPRIEVE = `
  UPDATE garbage SET delete_after = greatest(delete_after, clock_timestamp() + interval '10 minutes')
  WHERE blob = $1 AND delete_after > clock_timestamp() RETURNING true`;

type Found = StoredContent & { named: boolean };

/** A blob that is believed to hold the content: one that any version names, or that has just come or been let go. */
export async function findByDigest(
  sql: Sql,
  namespace: string,
  { sha256, size }: Partial<Content>,
): Promise<Found | undefined> {
  return (await sql.prepared<Found>('find by digest', FIND, [namespace, sha256, size]))[0];
}

/** Like `findByDigest`, and no collector removes the blob before the transaction has named it. */
export async function adoptByDigest(
  tx: Transaction,
  namespace: string,
  content: Content,
): Promise<StoredContent | undefined> {
  await tx.gather(`adopt in ${namespace}`, null, () => tx.lock(adoptionLock(namespace), 'shared'));
  const found = await findByDigest(tx, namespace, content);
  if (!found || found.named || (await tx.row(REPRIEVE, [found.blob]))) return found;
  // It has been claimed or collected meanwhile.
  return adoptByDigest(tx, namespace, content);
}

export async function isNamed(sql: Sql, namespace: string, { sha256, size }: Content): Promise<boolean> {
  return (await sql.row(`SELECT FROM versions WHERE ${OF_CONTENT} LIMIT 1`, [namespace, sha256, size])) !== undefined;
}

/** Every blob that is believed to hold the content. */
export function allByDigest(sql: Sql, namespace: string, { sha256, size }: Content): Promise<StoredContent[]> {
  return sql.rows(`SELECT ${STORED_CONTENT_COLUMNS} ${NAMED} UNION SELECT ${STORED_CONTENT_COLUMNS} ${LOOSE}`, [
    namespace,
    sha256,
    size,
  ]);
}
