import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { Client, getFile, putObject } from '#client';
import { cleanUp, scratch, startHansa, until } from '../../harness/command.js';

const REMOTE = 'hansa://south.example/store/file';
const sha256 = (text) => createHash('sha256').update(text).digest();
const HEADERS = {
  'content-length': 8,
  'content-type': 'text/plain',
  'repr-digest': `sha-256=:${sha256('the file').toString('base64')}:`,
  'last-modified': new Date(0).toUTCString(),
  'hansa-created': 0,
  etag: '"1"',
};

let answer, credential, client, folder, local;
const server = createServer((request, response) => answer(request.resume(), response));

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const link = { v: 1, ns: 'store@south.example', keyId: 'k', tag: 0, id: randomBytes(16).toString('base64url') };
  const rest = { rules: [{ ops: ['read', 'create'] }], exp: 4e9, methods: ['msgh', 'bearer'], delegable: false };
  credential = {
    chain: Buffer.from(JSON.stringify({ ...link, ...rest })).toString('base64url'),
    key: randomBytes(32).toString('base64url'),
    endpoints: [`http://127.0.0.1:${(server.address() as { port: number }).port}`],
  };
  client = new Client({ credential, retries: 1 });
});

beforeEach(() => {
  folder = scratch();
  local = join(folder, 'file');
  writeFileSync(local, 'old');
});

afterAll(async () => {
  client.close();
  server.close().closeAllConnections();
  await cleanUp();
});

const contents = () => [readdirSync(folder), readFileSync(local, 'utf8')];

test('a sound download is signed, and replaces the file with its permissions kept', async () => {
  let sent;
  answer = (request, response) => {
    sent = request.headers;
    response.writeHead(200, HEADERS).end('the file');
  };
  chmodSync(local, 0o640);
  await getFile(client, REMOTE, local);
  expect([...contents(), statSync(local).mode & 0o777]).toEqual([['file'], 'the file', 0o640]);
  expect([sent.signature, sent.authorization]).toEqual([expect.stringMatching(/^hansa=/), undefined]);
});

test.each([
  ['other bytes', 'digest_mismatch', (response) => response.writeHead(200, HEADERS).end('the fire')],
  ['half', 'unavailable', (response) => response.writeHead(200, HEADERS).write('the ', () => response.destroy())],
  ['no digest', 'unavailable', (response) => response.end('the file')],
  ["a proxy's page", 'unavailable', (response) => response.writeHead(502).end('<html>')],
])('a download that brings %s fails with %s, and the old file stays', async (_, code, respond) => {
  answer = (_request, response) => respond(response);
  await expect(getFile(client, REMOTE, local)).rejects.toMatchObject({ code });
  expect(contents()).toEqual([['file'], 'old']);
});

test('a small download that is interrupted leaves nothing behind', async () => {
  let asked = false;
  answer = (_request, response) => response.writeHead(200, HEADERS).write('the ', () => (asked = true));
  const running = startHansa(['get', REMOTE, local, '--credential', '-'], { input: JSON.stringify(credential) });
  await until(running, () => asked);
  expect(readdirSync(folder)).toHaveLength(2);
  running.child.kill('SIGINT');
  expect(await running.ended).toMatchObject({ status: 130, stderr: '' });
  expect(contents()).toEqual([['file'], 'old']);
});

test('an upload that the DC says it stored differently is a failure', async () => {
  const object = { name: 'file', size: 1, type: 'a/b', etag: '"1"', createdAt: 0, modifiedAt: 0, metadata: {} };
  answer = (_request, response) => response.end(JSON.stringify({ ...object, sha256: sha256('y').toString('hex') }));
  await expect(putObject(client, REMOTE, 'x')).rejects.toMatchObject({ code: 'digest_mismatch' });
});

test('the next DC is tried when one cannot answer', async () => {
  const [url] = credential.endpoints;
  answer = (request, response) =>
    request.url.startsWith('/down') ? request.socket.destroy() : response.writeHead(200, HEADERS).end('the file');
  const twice = new Client({ credential: { ...credential, endpoints: [`${url}/down`, url] } });
  await getFile(twice, REMOTE, local).finally(() => twice.close());
  expect(contents()).toEqual([['file'], 'the file']);
});
