import { randomBytes, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { createCa, issueServerCertificate } from '#pki';
import { cleanUp, Person, scratch } from '../../../harness/command.js';
import { eventually, freePort, freshDatabase, graphql, http, ok } from '../../../harness/index.js';
import { serve } from '../../../harness/processes.js';

const servers = [];
afterEach(() => Promise.all(servers.splice(0).map((server) => server.stop())));
afterAll(cleanUp);

async function served(args, options) {
  servers.push(await serve(args, options));
  return servers.at(-1);
}

function onTestDatabase() {
  const { url, schema } = freshDatabase();
  return { HANSA_DATABASE_URL: url, HANSA_DATABASE_SCHEMA_PREFIX: schema };
}

async function certificateAt(port, ca, servername = undefined) {
  const socket = connect({ host: '127.0.0.1', port, ca, servername });
  await once(socket, 'secureConnect');
  const { fingerprint256 } = socket.getPeerCertificate();
  socket.destroy();
  return fingerprint256;
}

test('init writes private files with secrets of their own, and overwrites nothing', async () => {
  const person = new Person();
  const contents = (dir) =>
    readdirSync(join(person.cwd, dir, 'secrets')).map((name) => {
      const path = join(person.cwd, dir, 'secrets', name);
      expect(statSync(path).mode & 0o777).toBe(0o600);
      return readFileSync(path, 'utf8');
    });
  await person.ok(['init', 'north.example', '--dir', 'a']);
  await person.ok(['init', 'north.example', '--dir', 'b']);
  const secrets = contents('a');
  expect(new Set([...secrets, ...contents('b')]).size).toBe(10);
  const yaml = readFileSync(join(person.cwd, 'a/hansa.yaml'), 'utf8');
  expect(yaml).toContain('  # How long a user stays signed in.\n  # sessionSeconds: 604800');
  for (const secret of secrets) expect(yaml).not.toContain(secret.trim());

  expect(await person.refusal(['init', 'south.example', '--dir', 'a'])).toBe('already_exists');
  expect(contents('a')).toEqual(secrets);
});

test.each([
  [['--password-stdin'], 'invalid_configuration'],
  [['--services', 'uas,dc'], 'invalid_request'],
  [['--tls-key', 'key.pem'], 'invalid_request'],
])('init %j is refused and writes nothing', async (args, code) => {
  const person = new Person();
  expect(await person.refusal(['init', 'north.example', ...args], 'short')).toBe(code);
  expect(readdirSync(person.cwd)).toEqual([]);
});

test('an unknown setting stops the start and is named', async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, 'hansa.yaml'), 'uas: {prot: 1}');
  await expect(serve([], { cwd })).rejects.toThrow('uas.prot is not a setting');
  expect(existsSync(join(cwd, 'data'))).toBe(false);
});

describe('two workers beside the other three services', () => {
  /** Each of the five has a pool and one connection more. */
  async function serveWithPoolsOf(size, person, database = {}) {
    await person.ok(['init', 'south.example']);
    const env = { ...database, HANSA_DATABASE_POOL_SIZE: String(size) };
    for (const name of ['UAS', 'AAS', 'SECURITY_MANAGER', 'DC', 'DC_S3'])
      env[`HANSA_${name}_PORT`] = String(await freePort());
    const { urls } = await served(['--workers', '2'], { cwd: person.cwd, env });
    return (await http(`${urls.dc}/healthz`)).status;
  }

  it('are refused before anything starts if the embedded database could run out of connections', async () => {
    const person = new Person();
    await expect(serveWithPoolsOf(60, person)).rejects.toThrow(
      '2 workers may need 305 connections, and the embedded database allows 300. Use fewer, lower database.poolSize',
    );
    expect(existsSync(join(person.cwd, 'data'))).toBe(false);
  });

  it('may have all the connections of the embedded database', async () => {
    expect(await serveWithPoolsOf(59, new Person())).toBe(200);
  }, 120_000);

  it("may have more of a database of one's own", async () => {
    expect(await serveWithPoolsOf(60, new Person(), onTestDatabase())).toBe(200);
  }, 120_000);
});

test('the first DC enrols by itself, once, and a restart finds it there', async () => {
  const person = new Person();
  const { config, passwordFile } = await person.json(['init', 'south.example']);
  const env = onTestDatabase();
  for (const name of ['UAS', 'AAS', 'SECURITY_MANAGER', 'DC']) env[`HANSA_${name}_PORT`] = String(await freePort());
  expect(await (await served(['--config', config], { env })).stop()).toBe(0);

  const { urls } = await served(['uas', 'security-manager', '--config', config], { env });
  expect(Object.keys(urls)).toEqual(['uas', 'securityManager']);
  const password = readFileSync(passwordFile, 'utf8').trim();
  const { token } = await ok(`${urls.uas}/v1/sessions`, { json: { username: 'admin', password } });
  const { dcs } = await graphql(urls.securityManager, token, '{ dcs { nodes { id url } } }');
  expect(dcs.nodes).toEqual([{ id: 'dc1', url: `http://127.0.0.1:${env.HANSA_DC_PORT}` }]);

  const another = { ...env, HANSA_DC_ID: 'dc2' };
  await expect(served(['dc', '--config', config], { env: another })).rejects.toThrow('used by another DC');
}, 120_000);

test('a domain runs from the environment alone, logs JSON, and finishes a request after SIGTERM', async () => {
  const secrets = {
    HANSA_MASTER_KEY: randomBytes(32).toString('base64'),
    HANSA_SERVICE_SECRET: randomBytes(32).toString('base64'),
    HANSA_UAS_FIRST_ADMINISTRATOR_PASSWORD: randomBytes(12).toString('hex'),
  };
  const named = { HANSA_DOMAIN: 'north.example', HANSA_UAS_FIRST_ADMINISTRATOR_NAME: 'admin' };
  const env = { ...onTestDatabase(), ...secrets, ...named, HANSA_UAS_PORT: String(await freePort()) };
  const server = await served([], { env, cwd: scratch() });
  const headers = { 'content-type': 'application/json', expect: '100-continue' };
  const signIn = request(`${server.urls.uas}/v1/sessions`, { method: 'POST', headers, agent: false });
  await once(signIn, 'continue');

  server.child.kill('SIGTERM');
  await eventually(() => expect(http(server.urls.uas)).rejects.toThrow('ECONNREFUSED'));
  signIn.end(JSON.stringify({ username: 'admin', password: secrets.HANSA_UAS_FIRST_ADMINISTRATOR_PASSWORD }));
  const [response] = await once(signIn, 'response');
  expect(response.resume().statusCode).toBe(200);
  expect(await server.ended).toBe(0);
  expect(server.logLines.map((line) => JSON.parse(line).msg)).toContain('Stopping');
  for (const secret of Object.values(secrets)) expect(server.logLines.join()).not.toContain(secret);
});

test("a host other than loopback gets TLS from the domain's CA", async () => {
  const person = new Person();
  const port = await freePort();
  await person.ok(['init', 'north.example', '--host', 'hansa.north.example', '--services', 'uas', '--port', `${port}`]);
  const { urls } = await served([], { cwd: person.cwd, env: { ...onTestDatabase(), HANSA_LISTEN: '127.0.0.1' } });
  expect(urls.uas).toBe(`https://hansa.north.example:${port}`);
  const ca = readFileSync(join(person.cwd, 'ca.pem'));
  await expect(certificateAt(port, ca, 'hansa.north.example')).resolves.toBeDefined();
  await expect(certificateAt(port, ca, 'other.example')).rejects.toThrow('does not match');
});

test("a domain's services trust each other's certificates from its CA", async () => {
  const person = new Person();
  await person.ok(['init', 'south.example']);
  const env = onTestDatabase();
  for (const name of ['UAS', 'AAS', 'SECURITY_MANAGER', 'DC']) {
    env[`HANSA_${name}_PORT`] = String(await freePort());
    env[`HANSA_${name}_URL`] = `https://127.0.0.1:${env[`HANSA_${name}_PORT`]}`;
  }
  const { urls } = await served([], { cwd: person.cwd, env });
  const login = ['login', 'admin@south.example', '--server', urls.uas, '--ca', 'ca.pem', '--password-stdin'];
  await person.ok(login, readFileSync(join(person.cwd, 'secrets/admin-password')));
  await person.ok(['namespace', 'create', 'fedstore']);
  await person.ok(['put', '-', 'hansa://south.example/fedstore/a'], 'over TLS');
  expect(await person.ok(['get', 'hansa://south.example/fedstore/a', '-'])).toBe('over TLS');
}, 120_000);

test('a supplied certificate is replaced without a restart, and half a replacement changes nothing', async () => {
  const person = new Person();
  const ca = await createCa({ domain: 'issuer.example' });
  const [old, fresh] = await Promise.all([1, 2].map(() => issueServerCertificate(ca, { hosts: ['127.0.0.1'] })));
  const install = (pair, part) => writeFileSync(join(person.cwd, part), pair[part]);
  const fingerprint = ({ certificate }) => new X509Certificate(certificate).fingerprint256;
  install(old, 'certificate');
  install(old, 'key');
  const port = await freePort();
  const tls = ['--tls-certificate', 'certificate', '--tls-key', 'key'];
  await person.ok(['init', 'north.example', '--services', 'uas', '--port', `${port}`, ...tls]);
  const { logLines } = await served([], { cwd: person.cwd, env: onTestDatabase() });

  install(fresh, 'certificate');
  await eventually(() => expect(logLines.join()).toContain('Check that they are a pair'));
  expect(await certificateAt(port, ca.certificate)).toBe(fingerprint(old));
  install(fresh, 'key');
  await eventually(async () => expect(await certificateAt(port, ca.certificate)).toBe(fingerprint(fresh)));
});
