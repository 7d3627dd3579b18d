import { once } from 'node:events';
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import {
  Client,
  getCredential,
  getObject,
  graphql,
  listObjects,
  putObject,
  removeObject,
  signIn,
  statObject,
} from '#client';
import { eventually, startDomain } from '../../harness/index.js';

let south, admin;
const clients = [];
const at = (name) => `hansa://south.example/store/${name}`;
const read = async (client, name) => text((await getObject(client, at(name))).body);

async function clientOf(username, cache = undefined) {
  const session = await signIn({ server: south.urls.uas, username, password: south.password });
  clients.push(new Client({ session, cache }));
  return clients.at(-1);
}

async function newUser(name, objects, cache = undefined) {
  await south.addUser(name);
  for (const selector of objects) await south.grant('store', `user:${name}@south.example`, ['read', 'list'], selector);
  return clientOf(name, cache);
}

function memoryCache() {
  const writes = [];
  return { writes, get: async () => writes.at(-1), set: async (_namespace, secret) => void writes.push(secret) };
}

async function listed(client, folder, options = {}) {
  const names = [];
  for await (const { name } of listObjects(client, at(folder), options)) names.push(name);
  return names;
}

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true });
  await south.addNamespace('store');
  admin = await clientOf('admin');
  for (const name of ['a/1', 'a/2/x', 'a/3', 'ab', 'b/1']) await eventually(() => putObject(admin, at(name), name));
}, 180_000);

afterAll(async () => {
  for (const client of clients) client.close();
  await south.close();
});

test('a listing follows its pages, and keeps to its folder', async () => {
  expect(await listed(admin, 'a', { pageSize: 1 })).toEqual(['a/1', 'a/2/', 'a/3']);
  expect(await listed(admin, 'a')).toEqual(['a/1', 'a/2/', 'a/3']);
  expect(await listed(admin, 'a/', { recursive: true, pageSize: 2 })).toEqual(['a/1', 'a/2/x', 'a/3']);
});

test('one credential serves concurrent requests and later clients', async () => {
  const cache = memoryCache();
  const client = await clientOf('admin', cache);
  expect(await Promise.all(['a/1', 'a/3', 'b/1'].map((name) => read(client, name)))).toEqual(['a/1', 'a/3', 'b/1']);
  await read(await clientOf('admin', cache), 'ab');
  expect(cache.writes).toHaveLength(1);
});

test('a grant made after the credential was cached is usable at once', async () => {
  const client = await newUser('grows', [{ under: 'a' }]);
  await expect(read(client, 'b/1')).rejects.toMatchObject({ code: 'out_of_scope' });
  await south.grant('store', 'user:grows@south.example', ['read'], { under: 'b' });
  expect(await read(client, 'b/1')).toBe('b/1');
  await south.grant('store', 'user:grows@south.example', ['list'], { name: 'ab' });
  expect(await listed(client, '')).toEqual(['a/', 'ab']);
});

test.each(['expired', 'revoked'])('after a DC says %s, an upload is sent again with a new credential', async (code) => {
  let refusals = 0;
  const refuser = createServer((request, response) => {
    refusals++;
    request.resume();
    response.writeHead(401, { connection: 'close' }).end(JSON.stringify({ code, detail: 'No.' }));
  });
  await once(refuser.listen(0, '127.0.0.1'), 'listening');
  const endpoints = [`http://127.0.0.1:${(refuser.address() as { port: number }).port}`];
  const credential = { ...(await getCredential(admin, { namespace: 'store@south.example' })), endpoints };
  const cache = memoryCache();
  cache.writes.push(JSON.stringify({ credential }));
  const client = await clientOf('admin', cache);
  await putObject(client, at(code), Readable.from([Buffer.from('again')])).finally(() => refuser.close());
  expect([refusals, cache.writes.length, await read(client, code)]).toEqual([1, 2, 'again']);
});

test('someone with more grants than fit in a credential can still read each', async () => {
  const many = Array.from({ length: 70 }, (_, n) => ({ name: `other/${n}` }));
  const client = await newUser('many', [...many, { name: 'a/1' }, { name: 'b/1' }]);
  await expect(getCredential(client, { namespace: 'store@south.example' })).rejects.toMatchObject({
    code: 'limit_exceeded',
  });
  expect([await read(client, 'a/1'), await read(client, 'b/1'), await listed(client, 'a')]).toEqual([
    'a/1',
    'b/1',
    ['a/1'],
  ]);
  await expect(statObject(client, at('a/3'))).rejects.toMatchObject({ code: 'not_granted' });
});

test('a removal with ifMatch spares an object that has changed since', async () => {
  const seen = await putObject(admin, at('changing'), 'seen');
  const newer = await putObject(admin, at('changing'), 'newer');
  await expect(removeObject(admin, at('changing'), { ifMatch: seen.etag })).rejects.toMatchObject({
    code: 'precondition_failed',
  });
  expect(await read(admin, 'changing')).toBe('newer');
  await removeObject(admin, at('changing'), { ifMatch: newer.etag });
  await expect(statObject(admin, at('changing'))).rejects.toMatchObject({ code: 'not_found' });
});

test('GraphQL errors arrive with their codes', async () => {
  await expect(graphql(admin, 'aas', '{ nothing }')).rejects.toMatchObject({
    code: 'invalid_request',
    message: expect.stringContaining('nothing'),
  });
  const create = 'mutation { createDc(input: { id: "mine" }) { enrolmentToken } }';
  await expect(graphql(await newUser('plain', []), 'securityManager', create)).rejects.toMatchObject({
    code: 'forbidden',
  });
});

test('a cached credential reads and lists while only the DC runs', async () => {
  const cache = memoryCache();
  await read(await clientOf('admin', cache), 'a/1');
  const later = await clientOf('admin', cache);
  for (const service of ['securityManager', 'aas', 'uas']) await south.stop(service);
  expect([await read(later, 'a/1'), await listed(later, 'b')]).toEqual(['a/1', ['b/1']]);
  await expect(statObject(later, at('absent'))).rejects.toMatchObject({ code: 'not_found' });
});
