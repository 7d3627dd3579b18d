import pg from 'pg';
import { eventually } from '../../harness/index.js';

/** A transaction beside a DC's own that locks rows of its catalog, so that work on them waits for as long as a test likes. */
export async function holdObjects({ url, schema }, names) {
  const client = new pg.Client({ connectionString: url, options: `-c search_path=${schema}` });
  await client.connect();
  await client.query('BEGIN');
  await client.query('SELECT FROM objects WHERE name = ANY ($1) FOR UPDATE', [names]);
  const waiters = 'SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))';
  return {
    untilWaitedForBy: (count) => eventually(async () => expect((await client.query(waiters)).rowCount).toBe(count)),
    /** Whether nobody else has locked the row of this name. */
    isFree: async (name) =>
      (await client.query('SELECT FROM objects WHERE name = $1 FOR UPDATE SKIP LOCKED', [name])).rowCount === 1,
    release: () => client.end(),
  };
}
