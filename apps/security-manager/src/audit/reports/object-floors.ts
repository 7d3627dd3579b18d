import { Moment, Sql } from '#database';
import { foldersAbove, isFolder } from '#names';
import type { RevokedNames } from './resource.js';

/** The names whose floors hold for all that is at an anchor. */
function floorsOver(anchor: string): string[] {
  return [...foldersAbove(anchor), anchor];
}

/** Gives, for a credential's namespace and tag, what has been revoked of it at, above and inside `path`. */
export async function objectFloors(
  sql: Sql,
  credentials: readonly { namespace: string; tag: number }[],
  path: string,
  { time }: Moment,
): Promise<(namespace: string, tag: number) => RevokedNames> {
  const rows = await sql.rows<{ namespace: string; name: string; floor: number }>(
    `SELECT namespace, name, max(floor) AS floor FROM floors
     WHERE namespace = ANY ($1) AND kind = 'object' AND raised_at <= ${time} AND floor > $2
       AND (name = ANY ($3) OR starts_with(name, $4)) GROUP BY 1, 2`,
    [
      [...new Set(credentials.map(({ namespace }) => namespace))],
      Math.min(Number.MAX_SAFE_INTEGER, ...credentials.map(({ tag }) => tag)),
      floorsOver(path),
      path === '' || isFolder(path) ? path : null,
    ],
  );
  const floors = new Map(rows.map(({ namespace, name, floor }) => [`${namespace} ${name}`, floor]));
  const highest = new Map<string, number>();
  for (const { namespace, floor } of rows) highest.set(namespace, Math.max(floor, highest.get(namespace) ?? 0));
  return (namespace, tag) => ({
    covers: (anchor) => floorsOver(anchor).some((name) => tag < (floors.get(`${namespace} ${name}`) ?? 0)),
    inside: tag < (highest.get(namespace) ?? 0),
  });
}
