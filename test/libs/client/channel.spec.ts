import { randomBytes } from 'node:crypto';
import { buffer, text } from 'node:stream/consumers';
import { TLSSocket } from 'node:tls';
import {
  Client,
  createShareLink,
  delegate,
  getCredential,
  getObject,
  putObject,
  revokeCredential,
  revokeShareLink,
  signIn,
  statObject,
} from '#client';
import { startTlsDomain } from '../../harness/certificates.js';

let south, session, credential, server;
const clients = [];
const seen = [];
const at = (name) => `hansa://south.example/store/${name}`;
const read = async (client, name) => text((await getObject(client, at(name))).body);
const open = (options) => clients[clients.push(new Client(options)) - 1];
const holder = (options = {}) => open({ credential, trustedCas: [south.ca.certificate], ...options });

beforeAll(async () => {
  south = await startTlsDomain('south.example', { resources: true });
  await south.addNamespace('store');
  session = await signIn({
    server: south.urls.uas,
    username: 'admin',
    password: south.password,
    ca: south.ca.certificate,
  });
  const admin = open({ session });
  await putObject(admin, at('a'), 'one');
  credential = await getCredential(admin, { namespace: 'store@south.example', methods: ['chid'] });
  server = south.running.dc1.app.getHttpServer();
  server.prependListener('request', ({ headers, socket }) => seen.push({ proof: headers.authorization, socket }));
}, 180_000);
beforeEach(() => void seen.splice(0));
afterEach(() => jest.restoreAllMocks());
afterAll(async () => {
  for (const client of clients) client.close();
  await south.close();
});

test('a credential that allows only chid is proved with it, and one connection serves request after request', async () => {
  const client = holder();
  const bytes = randomBytes(500_000);
  await putObject(client, at('b'), bytes);
  expect((await buffer((await getObject(client, at('b'))).body)).equals(bytes)).toBe(true);
  expect(await read(client, 'a')).toBe('one');
  expect(seen.map(({ proof }) => proof.split(' ')[0])).toEqual(Array(3).fill('Hansa-Channel'));
  expect(new Set(seen.map(({ socket }) => socket)).size).toBe(1);
});

test('each new connection gets a proof of its own', async () => {
  const client = holder();
  expect(await Promise.all([read(client, 'a'), read(client, 'a')])).toEqual(['one', 'one']);
  expect(seen[0].proof).not.toBe(seen[1].proof);
  // A HEAD closes its connection.
  for (let n = 0; n < 3; n++) expect((await statObject(client, at('a'))).size).toBe(3);
  await expect(read(client, 'missing')).rejects.toMatchObject({ code: 'not_found' });
  expect(await read(client, 'a')).toBe('one');
});

test('a proof made for another connection is refused', async () => {
  const exported = jest.spyOn(TLSSocket.prototype, 'exportKeyingMaterial');
  expect(await read(holder(), 'a')).toBe('one');
  exported.mockReturnValueOnce(exported.mock.results[0].value);
  await expect(read(holder(), 'a')).rejects.toMatchObject({ code: 'bad_proof' });
  expect(seen[1].proof).toBe(seen[0].proof);
});

test('an option picks the method, and nothing is sent if the credential lacks it', async () => {
  expect(await read(open({ session, method: 'chid' }), 'a')).toBe('one');
  expect(await read(open({ session, method: 'bearer' }), 'a')).toBe('one');
  await expect(read(holder({ method: 'bearer' }), 'a')).rejects.toMatchObject({ code: 'method_not_permitted' });
  expect(seen.map(({ proof }) => proof.split(' ')[0])).toEqual(['Hansa-Channel', 'Bearer']);
});

test('a DC whose certificate is not trusted gets no proof', async () => {
  await expect(read(open({ credential }), 'a')).rejects.toThrow(/no trusted CA/);
  expect(seen).toEqual([]);
});

test("a session is enough to trust the domain's own CA for tickets, links and revocation", async () => {
  const confined = delegate(credential, { identity: 'user:admin@south.example' });
  const client = open({ session, credential: confined });
  expect(await read(client, 'a')).toBe('one');
  expect(await revokeCredential(client, confined)).toEqual({ pendingDcs: [] });
  const admin = open({ session });
  expect(await revokeShareLink(admin, (await createShareLink(admin, at('a'))).url)).toEqual({ pendingDcs: [] });
});
