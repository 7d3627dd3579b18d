import { setTimeout as sleep } from 'node:timers/promises';
import {
  Client,
  getObject,
  getVersion,
  listObjects,
  listVersions,
  putObject,
  removeObject,
  signIn,
  updateMetadata,
} from '#client';
import { cleanUp, Person } from '../../../harness/command.js';
import { davRequest } from '../../../harness/doors.js';
import { startDomain } from '../../../harness/index.js';

jest.setTimeout(120_000);

const STORE = 'hansa://south.example/store';
let south, owner, writer, reader, client;

const put = (name, text) => putObject(client, `${STORE}/${name}`, Buffer.from(text));
const remove = (name) => removeObject(client, `${STORE}/${name}`);
const names = (entries) => entries.map(({ name }) => name);
async function contents(folder) {
  const found = {};
  for await (const { name } of listObjects(client, `${STORE}/${folder}`, { recursive: true }))
    found[name] = Buffer.concat(await (await getObject(client, `${STORE}/${name}`)).body.toArray()).toString();
  return found;
}

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true });
  await south.addNamespace('store');
  for (const user of ['writer', 'reader']) await south.addUser(user);
  await south.grant('store', 'user:writer@south.example', ['read', 'list', 'create', 'update', 'delete']);
  await south.grant('store', 'user:reader@south.example', ['read', 'list']);
  const login = (name) =>
    new Person().login(
      { domains: { 'south.example': south.urls }, passwords: { [`${name}@south.example`]: south.password } },
      `${name}@south.example`,
    );
  [owner, writer, reader] = await Promise.all(['admin', 'writer', 'reader'].map(login));
  client = new Client({
    session: await signIn({ server: south.urls.uas, username: 'admin', password: south.password }),
  });
}, 180_000);
afterAll(async () => {
  await client?.close();
  await cleanUp();
  await south?.close();
});

test('a writer takes back the deletion of a folder, and overwrites nothing by it', async () => {
  for (const name of ['slip/a', 'slip/deep/100% #?é', 'slip/taken', 'slipper', 'slip/theirs']) await put(name, name);
  await Promise.all(['slipper', 'slip/theirs'].map(remove));
  await writer.ok(['rm', '-r', `${STORE}/slip`]);
  await put('slip/taken', 'new');
  expect(names(await owner.json(['trash', 'list', `${STORE}/slip`]))).toEqual([
    'slip/a',
    'slip/deep/100% #?é',
    'slip/taken',
    'slip/theirs',
  ]);
  expect(await reader.refusal(['trash', 'list', `${STORE}/slip`])).toBe('not_granted');

  const { restored, left } = await writer.json(['trash', 'restore', `${STORE}/slip`]);
  expect([names(restored), names(left)]).toEqual([['slip/a', 'slip/deep/100% #?é'], ['slip/taken']]);
  expect(await contents('slip')).toEqual({
    'slip/a': 'slip/a',
    'slip/deep/100% #?é': 'slip/deep/100% #?é',
    'slip/taken': 'new',
  });
  expect(await writer.refusal(['trash', 'restore', `${STORE}/slip/taken`])).toBe('already_exists');
  expect(await writer.refusal(['trash', 'restore', `${STORE}/slip/theirs`])).toBe('not_found');
});

test('a folder comes back as it was at a time, and what was made since stays', async () => {
  await put('then/changed', 'too early');
  for (const name of ['changed', 'relabelled', 'same', 'gone before']) await put(`then/${name}`, 'right');
  await remove('then/gone before');
  const at = Math.ceil(Date.now() / 1000);
  await sleep((at + 1) * 1000 - Date.now() + 10);
  for (const text of ['late', 'later']) for (const name of ['changed', 'new']) await put(`then/${name}`, text);
  await updateMetadata(client, `${STORE}/then/relabelled`, { metadata: { seen: 'yes' } });
  await remove('then/relabelled');

  await owner.ok(['trash', 'restore', `${STORE}/then/`, '--at', String(at)]);
  expect(await contents('then')).toEqual({
    'then/changed': 'right',
    'then/new': 'later',
    'then/relabelled': 'right',
    'then/same': 'right',
  });
  const file = `${STORE}/then/changed`;
  const { version } = (await owner.json(['versions', 'list', file])).at(-1);
  expect(await owner.ok(['versions', 'get', file, version, '-'])).toBe('later');
  await owner.ok(['versions', 'restore', file, version]);
  expect(await contents('then')).toMatchObject({ 'then/changed': 'later' });
});

test('only an owner purges, and a folder only with --yes', async () => {
  for (const text of ['1', '2']) await writer.ok(['put', '-', `${STORE}/purged/a`], text);
  const folder = ['trash', 'purge', `${STORE}/purged`];
  expect((await writer.run([...folder, '--yes'])).stderr).toMatch(/Only owners purge/);
  await remove('purged/a');
  expect((await owner.run(folder)).stderr).toMatch(/destroy 2 versions .* --yes/);
  expect((await owner.json([...folder, '--yes'])).purged).toHaveLength(2);
  expect(await owner.json(['versions', 'list', `${STORE}/purged`])).toEqual([]);
});

test('a saved credential opens the trash only if it was asked for with an operation for that', async () => {
  await put('saved', 'text');
  await remove('saved');
  const list = ['trash', 'list', `${STORE}/saved`, '--credential', '-'];
  const saved = (...ops) => owner.ok(['credential', 'get', STORE, ...ops]);
  expect(await reader.refusal(list, await saved())).toBe('out_of_scope');
  expect(names(await reader.json(list, await saved('--ops', 'versions')))).toEqual(['saved']);
});

test("an owner lists and aborts another's upload, and breaks another's lock, and a writer does neither", async () => {
  const who = await south.credential('writer', south, 'store');
  const url = south.dataUrl('store', 'left/over');
  const { uploadId } = (await davRequest(`${url}?uploads`, who, 'POST')).json;
  await davRequest(`${url}?uploadId=${uploadId}&part=1`, who, 'PUT', { body: 'abc' });
  await davRequest(url, who, 'LOCK', { body: '<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope></lockinfo>' });
  expect((await writer.run(['unlock', `${STORE}/left`])).stderr).toMatch(/Only owners/);
  expect((await owner.run(['upload', 'list', STORE])).stdout).toMatch(
    new RegExp(`${uploadId}.*writer.*3 B +left/over`),
  );
  expect((await owner.run(['upload', 'abort', `${STORE}/left`, uploadId])).stdout).toMatch(/^Aborted/);
  expect((await owner.run(['unlock', `${STORE}/left`])).stdout).toMatch(/left\/over +user:writer/);
  expect(await south.sql('dc1', 'SELECT FROM uploads UNION ALL SELECT FROM locks')).toEqual([]);
});

test('the library reads an earlier version', async () => {
  for (const text of ['first', 'second']) await put('drafted', text);
  const { value: earlier } = await listVersions(client, `${STORE}/drafted`).next();
  const { body } = await getVersion(client, `${STORE}/drafted`, earlier.version);
  expect(Buffer.concat(await body.toArray()).toString()).toBe('first');
});
