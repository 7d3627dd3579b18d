import { jest } from '@jest/globals';
import { bearerToken, delegate } from '#capability';
import { ObjectCopier } from '../../../../apps/storage-dc/src/objects/object-copier.js';
import { ReplicaClient } from '../../../../apps/storage-dc/src/replication/replica-client.js';
import { eventually, startDomain } from '../../../harness/index.js';
import { namespaceOn } from '../replication/site.js';

const MANY = Array.from({ length: 230 }, (_, n) => `f${String(n).padStart(3, '0')}`);
let south,
  made = 0;

/** `from/` has many files, and `to/` has one of the same name and one other. */
async function filled(dcs = ['dc1']) {
  const space = await namespaceOn(south, `space${++made}`, dcs);
  await Promise.all(MANY.map((name) => space.put('dc1', `from/${name}`, name)));
  for (const name of ['to/f000', 'to/old']) await space.put('dc1', name, 'earlier');
  const dav = (method, from, to, more) =>
    space.at('dc1', from, {
      method,
      headers: { depth: 'infinity', ...(to && { destination: south.dataUrl(`space${made}`, to) }) },
      ...more,
    });
  const names = async (table = 'objects', dc = 'dc1') => (await space.rows(dc, table, 'name')).map(({ name }) => name);
  return { ...space, dav, names };
}
const BEFORE = [...MANY.map((name) => `from/${name}`), 'to/f000', 'to/old'];
const MOVED = MANY.map((name) => `to/${name}`);

/** Calls `meanwhile` when a folder's change has got as far as its last object. */
function atLastObject(meanwhile) {
  const copier = south.provider('dc1', ObjectCopier);
  const within = copier.within.bind(copier);
  return jest.spyOn(copier, 'within').mockImplementation(async (...call) => {
    if (call.at(-1).from === `from/${MANY.at(-1)}`) await meanwhile();
    return within(...call);
  });
}

beforeAll(async () => (south = await startDomain('south.example', { resources: true, dcs: 2 })), 120_000);
afterEach(() => jest.restoreAllMocks());
afterAll(() => south?.close());

it('moves nothing if it is cut off near its end, and all when it is repeated', async () => {
  const space = await filled();
  const cut = atLastObject(() =>
    south.sql(
      'dc1',
      `SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
       WHERE application_name = current_schema() AND xact_start IS NOT NULL AND pid <> pg_backend_pid()`,
    ),
  );
  expect((await space.dav('MOVE', 'from', 'to')).status).toBe(503);
  expect([await space.names(), await space.names('kept')]).toEqual([BEFORE, []]);
  cut.mockRestore();
  expect((await space.dav('MOVE', 'from', 'to')).status).toBe(204);
  expect([await space.names(), await space.names('kept')]).toEqual([MOVED, ['to/f000', 'to/old']]);
});

it('does not clear the target when a move is repeated, even while the first is under way', async () => {
  const space = await filled();
  const answers = await Promise.all([space.dav('MOVE', 'from', 'to'), space.dav('MOVE', 'from', 'to')]);
  expect(answers.map(({ status }) => status).sort()).toEqual([204, 404]);
  expect(await space.names()).toEqual(MOVED);
});

it('leaves the target alone when a copy is over the quota, and moves a folder that is', async () => {
  const space = await filled();
  await space.set('Quota', 'bytes: 900');
  expect((await space.dav('COPY', 'from', 'to')).code).toBe('quota_exceeded');
  expect(await space.names()).toEqual(BEFORE);
  expect((await space.dav('MOVE', 'from', 'to')).status).toBe(204);
});

it('goes on reading while more writers wait for it than there are connections', async () => {
  const space = await filled();
  let writes, read;
  atLastObject(async () => {
    writes = Promise.all(MANY.slice(0, 30).map((name) => space.at('dc1', `from/${name}`, { method: 'DELETE' })));
    for (let n = 0; n < 30; n++) read = (await space.at('dc1', 'from/f000')).text;
  });
  await space.dav('MOVE', 'from', 'to');
  expect([read, new Set((await writes).map(({ status }) => status))]).toEqual(['f000', new Set([404])]);
});

it('clears no target for a source in which nothing may be listed', async () => {
  const space = await filled();
  const rules = [{ ops: ['read', 'create', 'delete'] }, { ops: ['list'], objects: { pattern: '^to/' } }];
  const token = bearerToken(delegate(space.credential, { rules }));
  expect((await space.dav('MOVE', 'from', 'to', { token })).status).toBeGreaterThanOrEqual(403);
  expect(await space.names()).toEqual(BEFORE);
});

it('moves no bytes to another replica', async () => {
  const space = await filled(['dc1', 'dc2']);
  for (const name of BEFORE) await space.blobPath('dc2', name);
  const fetches = jest.spyOn(south.provider('dc2', ReplicaClient), 'content');
  await space.dav('MOVE', 'from', 'to');
  await eventually(async () => expect(await space.names('objects', 'dc2')).toEqual(MOVED));
  for (const name of MOVED) await space.blobPath('dc2', name);
  expect(fetches).not.toHaveBeenCalled();
});
