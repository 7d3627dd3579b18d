import { text } from 'node:stream/consumers';
import {
  Client,
  copyObject,
  delegate,
  discardConflict,
  getConflict,
  getObject,
  listConflicts,
  moveObject,
  putObject,
  restoreConflict,
} from '#client';
import { eventually, startDomain } from '../../harness/index.js';

let south, credential, admin;
const clients = [];
const at = (name) => `hansa://south.example/store/${name}`;
const read = async (name) => text((await getObject(admin, at(name))).body);

function clientAt(dc, rules = undefined) {
  const held = rules ? delegate(credential, { rules }) : credential;
  clients.push(new Client({ credential: { ...held, endpoints: [south.urls[dc]] } }));
  return clients.at(-1);
}

async function conflicts(name) {
  const found = [];
  for await (const conflict of listConflicts(admin, at(name))) found.push(conflict);
  return found;
}

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 2 });
  await south.gql(
    'securityManager',
    'mutation { createNamespace(input: { name: "store", dcs: ["dc1", "dc2"] }) { name } }',
  );
  credential = await south.credential('admin', south, 'store');
  admin = clientAt('dc1');
}, 180_000);

afterAll(async () => {
  for (const client of clients) client.close();
  await south.close();
});

test('a copy and a move keep content and metadata, whatever the names hold', async () => {
  await putObject(admin, at('a'), 'one', { metadata: { by: 'me' } });
  await copyObject(admin, at('a'), at('b?#% é'));
  expect(await moveObject(admin, at('b?#% é'), at('c/ü'))).toMatchObject({ name: 'c/ü', metadata: { by: 'me' } });
  expect([await read('a'), await read('c/ü')]).toEqual(['one', 'one']);
  await expect(read('b?#% é')).rejects.toMatchObject({ code: 'not_found' });
});

test('a move needs both ends, one namespace, and leave to overwrite', async () => {
  for (const name of ['in/x', 'in/y']) await putObject(admin, at(name), name);
  const narrow = clientAt('dc1', [{ ops: ['read', 'create', 'delete'], objects: { under: 'in' } }]);
  await expect(moveObject(narrow, at('in/x'), at('out'))).rejects.toMatchObject({ code: 'out_of_scope' });
  await expect(moveObject(admin, at('in/x'), 'hansa://south.example/other/x')).rejects.toMatchObject({
    code: 'invalid_request',
  });
  await expect(moveObject(admin, at('in/x'), at('in/y'), { overwrite: false })).rejects.toMatchObject({
    code: 'precondition_failed',
  });
  expect([await read('in/x'), await read('in/y')]).toEqual(['in/x', 'in/y']);
});

test('conflict versions are listed, read, restored and discarded', async () => {
  const write = (dc) => Promise.all(['k', 'kk'].map((name) => putObject(clientAt(dc), at(name), dc)));
  await south.stop('dc2');
  await write('dc1');
  await south.stop('dc1');
  await south.start('dc2');
  await write('dc2');
  await south.start('dc1');
  await eventually(async () => expect(await conflicts('')).toHaveLength(2));
  const [first, second] = await conflicts('');
  expect(await conflicts('k')).toEqual([first]);
  expect(await text((await getConflict(admin, at('k'), first.version)).body)).toBe('dc1');
  await restoreConflict(admin, at('k'), first.version);
  await discardConflict(admin, at('kk'), second.version);
  expect([await read('k'), await read('kk'), await conflicts('')]).toEqual(['dc1', 'dc2', []]);
});
