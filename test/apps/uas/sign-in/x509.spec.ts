import { X509Certificate } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  Client,
  requestIdentityCertificate,
  requestServerCertificate,
  signIn,
  signInWithCertificate,
  whoAmI,
} from '#client';
import { certifyIdentity, createRequest, issueServerCertificate, publicKeyOfRequest } from '#pki';
import { opensslRequest, startTlsDomain } from '../../../harness/certificates.js';
import { cleanUp, FEDSTORE, Person, scratch, start } from '../../../harness/command.js';
import { http, ok, pair, startDomain } from '../../../harness/index.js';
import { needing } from '../../../harness/programs.js';

const MEMBER = 'user:member@north.example';
const clients = [];
let north, south, home, request;

beforeAll(async () => {
  north = await startTlsDomain('north.example');
  south = await startTlsDomain('south.example', { resources: true });
  await pair(north, south);
  await north.addUser('member');
  await south.addNamespace('fedstore');
  await south.grant('fedstore', MEMBER, ['read', 'create', 'update']);
  home = { server: north.urls.uas, ca: north.ca.certificate };
  request = await createRequest();
}, 180_000);
afterAll(async () => {
  for (const client of clients) client.close();
  await cleanUp();
  await south?.close();
  await north?.close();
});

function fileOf(text) {
  const path = join(scratch(), 'file.pem');
  writeFileSync(path, text);
  return path;
}
const clientOf = (session) => clients[clients.push(new Client({ session })) - 1];
const as = async (username) => clientOf(await signIn({ ...home, username, password: north.password }));
const present = (certificate, key = request.key) => signInWithCertificate({ ...home, certificate, key });
const minted = (ca, seconds) =>
  certifyIdentity(ca, publicKeyOfRequest(request.csr), { user: MEMBER, seconds }).certificate;
const refusal = (code, why) => ({ code, message: expect.stringMatching(why) });

describe('identity certificates', () => {
  needing('curl', 'openssl').test(
    'curl signs in as whoever asked for the certificate, for no longer than its 12 hours',
    async () => {
      const { csr, keyFile } = opensslRequest();
      const { certificate, ca, expiresAt } = await requestIdentityCertificate(await as('member'), csr);
      expect((expiresAt - Date.now() / 1000) / 3600).toBeCloseTo(12, 1);
      const tls = ['--cacert', fileOf(ca), '--cert', fileOf(certificate), '--key', keyFile];
      const { stdout } = await start(['curl', '-sS', '-X', 'POST', ...tls, `${home.server}/v1/sessions/certificate`])
        .ended;
      const session = JSON.parse(stdout);
      expect(session.expiresAt).toBeLessThanOrEqual(expiresAt);
      expect(await whoAmI(clientOf({ ...home, ...session }))).toEqual({ user: MEMBER, roles: [] });

      const changes = await north.sql(
        'uas',
        "SELECT actor, details::jsonb FROM changes WHERE action = 'identityCertificate.issue'",
      );
      const serialNumber = new X509Certificate(certificate).serialNumber.toLowerCase();
      expect(changes).toContainEqual({ actor: MEMBER, details: { serialNumber, expiresAt } });
    },
  );

  test('neither a stranger nor a session from a certificate gets one', async () => {
    const anonymous = await http(`${home.server}/v1/identity-certificates`, { json: { csr: request.csr } });
    expect(anonymous.code).toBe('credential_required');
    const client = clientOf(await present(minted(north.ca, 600)));
    await expect(requestIdentityCertificate(client, request.csr)).rejects.toMatchObject({ code: 'forbidden' });
  });

  test("an expired certificate, another CA's, a server's and none at all are refused", async () => {
    await expect(present(minted(north.ca, -10))).rejects.toMatchObject(refusal('bad_login', /expired/));
    await expect(present(minted(south.ca, 600))).rejects.toMatchObject(refusal('bad_login', /not from this domain/));
    const { certificate, key } = north.settings.uas.tls;
    await expect(present(certificate, key)).rejects.toMatchObject(refusal('bad_login', /not an identity/));
    await expect(present(certificate)).rejects.toMatchObject(refusal('invalid_request', /key is not/));
    expect((await http(`${home.server}/v1/sessions/certificate`, { method: 'POST' })).code).toBe('credential_required');
  });

  test.each(['disableUser(user: "leaver1") { name }', 'deleteUser(user: "leaver2")'])(
    'a certificate stops working after %s',
    async (mutation) => {
      const name = /leaver\d/.exec(mutation)[0];
      await north.addUser(name);
      const { certificate } = await requestIdentityCertificate(await as(name), request.csr);
      expect((await present(certificate)).user).toBe(`user:${name}@north.example`);
      await north.gql('uas', `mutation { ${mutation} }`);
      await expect(present(certificate)).rejects.toMatchObject({ code: 'bad_login' });
    },
  );

  needing('openssl').test(
    'the handshake names this CA alone, so that browsers offer no other certificate',
    async () => {
      const { stdout } = await start(['openssl', 's_client', '-connect', new URL(home.server).host], { input: '' })
        .ended;
      expect(stdout).toMatch(/Acceptable client certificate CA names\nCN ?= ?Hansa CA \w+ north\.example\nRequested/);
    },
  );

  test('a domain without a CA, and one behind a proxy, say why no certificate signs in', async () => {
    const west = await startDomain('west.example', { settings: { behindProxy: true } });
    const attempt = () => ok(`${west.urls.uas}/v1/sessions/certificate`, { method: 'POST' });
    try {
      await expect(attempt()).rejects.toThrow(/has no CA/);
      const asking = { token: await west.token(), json: { csr: request.csr } };
      await expect(ok(`${west.urls.uas}/v1/identity-certificates`, asking)).rejects.toThrow(/has no CA/);
      await west.stop('uas');
      west.options.uas.ca = north.ca;
      await west.start('uas');
      await expect(attempt()).rejects.toThrow(/behind a proxy/);
    } finally {
      await west.close();
    }
  });
});

test('only an administrator gets a server certificate', async () => {
  const ask = async (user) => requestServerCertificate(await as(user), request.csr, ['dc2.north.example']);
  expect(new X509Certificate((await ask('admin')).certificate).subjectAltName).toBe('DNS:dc2.north.example');
  await north.addUser('auditor', ['AUDITOR']);
  for (const user of ['member', 'auditor']) await expect(ask(user)).rejects.toMatchObject({ code: 'forbidden' });
});

describe('the command', () => {
  const remote = `${FEDSTORE}/note.txt`;
  const login = (...more) => ['login', 'member', '--server', home.server, '--password-stdin', ...more];
  const fingerprintOf = async (domain) => (await ok(`${domain.urls.uas}/.well-known/hansa`)).fingerprint;
  let member;

  beforeAll(async () => {
    member = new Person();
    await member.ok(login('--fingerprint', await fingerprintOf(north)), north.password);
    await member.ok(['put', '-', remote], 'across two CAs');
  });

  test('an unknown CA is refused with the cure, and so is a wrong fingerprint', async () => {
    const person = new Person();
    expect((await person.run(login(), north.password)).stderr).toMatch(/--ca FILE.*--fingerprint/);
    expect(await person.refusal(login('--fingerprint', await fingerprintOf(south)), north.password)).toBe(
      'untrusted_domain',
    );
    expect(await person.refusal(login('--ca', fileOf(request.key)), north.password)).toBe('invalid_request');
  });

  test('a login remembers its CA, and downloads from a domain with another', async () => {
    const person = new Person();
    await person.ok(login('--ca', fileOf(home.ca)), north.password);
    await person.ok(['login', 'member', '--password-stdin'], north.password);
    expect(await person.ok(['get', remote, '-'])).toBe('across two CAs');
    expect(await person.json(['logout'])).toMatchObject({ sessionEnded: true });
  });

  test('a credential without a login needs the CA of its domain', async () => {
    const get = ['get', remote, '-', '--credential', fileOf(await member.ok(['credential', 'get', FEDSTORE]))];
    expect((await new Person().run(get)).stderr).toMatch(/--ca FILE/);
    expect(await new Person().ok([...get, '--ca', fileOf(south.ca.certificate)])).toBe('across two CAs');
  });

  test('a requested certificate signs in as its own user, and its key is private and never overwritten', async () => {
    await member.ok(['certificate', 'request', 'me']);
    const [certificate, key, ca] = ['me.crt', 'me.key', 'me.ca.crt'].map((file) => join(member.cwd, file));
    const before = readFileSync(key, 'utf8');
    expect(await member.refusal(['certificate', 'request', 'me'])).toBe('already_exists');
    expect([readFileSync(key, 'utf8'), statSync(key).mode & 0o777]).toEqual([before, 0o600]);
    const args = ['login', '--server', home.server, '--ca', ca, '--certificate', certificate, '--key', key];
    expect(await new Person().json(args)).toMatchObject({ user: MEMBER });
    expect(await new Person().refusal([...args, 'admin'])).toBe('bad_login');
  });

  test("the CA of one's own domain does not vouch for another domain's DC", async () => {
    await south.stop('dc1');
    south.settings.dc1.tls = await issueServerCertificate(north.ca, { hosts: ['127.0.0.1'] });
    await south.start('dc1');
    expect((await member.run(['get', remote, '-'])).stderr).toMatch(/from no trusted CA/);
  });
});
