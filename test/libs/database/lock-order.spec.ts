import { Database } from '#database';
import { eventually, freshDatabase } from '../../harness/index.js';

let database;
beforeAll(async () => (database = await Database.open(freshDatabase(), { entities: [], migrations: [] })));
afterAll(() => database?.close());

test.each([
  ['a', 'b'],
  ['b', 'a'],
])(
  'a transaction that asks for %s and %s at once holds no later lock while it waits for an earlier one',
  async (...names) => {
    let asking;
    const isFree = await database.transaction(async (holder) => {
      await holder.lock('a');
      asking = database.transaction((tx) => Promise.all(names.map((name) => tx.lockWithin('all', name))));
      const waiters = 'SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))';
      await eventually(async () => expect(await holder.rows(waiters)).toHaveLength(1));
      return holder.tryLock('b');
    });
    await asking;
    expect(isFree).toBe(true);
  },
);
