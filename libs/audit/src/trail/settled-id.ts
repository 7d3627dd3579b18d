import { setTimeout as sleep } from 'node:timers/promises';
import { Sql } from '#database';

const POLL_MS = 10;
const PATIENCE_MS = 5000;

const WRITERS = `
  SELECT virtualtransaction AS id FROM pg_locks
  WHERE relation = $1::regclass AND mode = 'RowExclusiveLock'
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;

/**
 * An id up to which the table will gain no more rows, or `undefined` if none above `after` is known yet. Rows commit out
 * of order, but a writer locks the table before it draws an id: so it is enough to outwait the writers of this moment.
 */
export async function settledId(sql: Sql, table: string, after: number): Promise<number | undefined> {
  const { newest } = await sql.one<{ newest: number | null }>(`SELECT max(id) AS newest FROM ${table}`);
  if (newest === null || newest <= after) return undefined;
  const writers = async (): Promise<string[]> => (await sql.rows<{ id: string }>(WRITERS, [table])).map(({ id }) => id);
  const deadline = Date.now() + PATIENCE_MS;
  for (let left = await writers(); left.length > 0; left = (await writers()).filter((id) => left.includes(id))) {
    if (Date.now() > deadline) return undefined;
    await sleep(POLL_MS);
  }
  return newest;
}
