import type { Sql } from '#database';

/** How far the deletion of a namespace has come. */
export interface Deletion {
  deletedAt: Date | null;
  eraseAfter: Date | null;
  erasedAt: Date | null;
}

export function deletionOf(sql: Sql, namespace: string): Promise<Deletion> {
  return sql.one<Deletion>(
    'SELECT deleted_at AS "deletedAt", erase_after AS "eraseAfter", erased_at AS "erasedAt" FROM namespaces WHERE name = $1',
    [namespace],
  );
}

const toSecond = (time: Date): string => time.toISOString().replace(/\.\d+Z$/, 'Z');

export function describeDeletion(namespace: string, { eraseAfter, erasedAt }: Deletion): string {
  if (erasedAt) return `${namespace} was deleted, and erased for good at ${toSecond(erasedAt)}.`;
  const until = eraseAfter ? `Until ${toSecond(eraseAfter)}` : 'A restore has put its erasure on hold, and';
  return `${namespace} is deleted. ${until} "hansa namespace undelete" brings it back.`;
}
