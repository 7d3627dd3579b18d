import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bearerToken } from '#capability';
import { Maintenance } from '#database';
import { findEmbeddedPostgres } from '#embedded-postgres';
import { BLOB_REMOVAL_LOCK } from '#storage-dc';
import { backUp } from '../../../../../apps/cli/src/operating/recovery/backup.js';
import { markRestored } from '../../../../../apps/cli/src/operating/recovery/mark-restored.js';
import { restore } from '../../../../../apps/cli/src/operating/recovery/restore.js';
import { Garbage } from '../../../../../apps/storage-dc/src/storage/blobs/garbage.js';
import { version } from '../../../../../package.json';
import { cleanUp, Person, scratch, startHansa } from '../../../../harness/command.js';
import {
  attempt,
  eventually,
  freePort,
  freshDatabase,
  handleOf,
  http,
  keptLog,
  ok,
  serve,
  shareLink,
  TestDomain,
} from '../../../../harness/index.js';
import { printed } from './quiet.js';

jest.setTimeout(180_000);

// One process runs the domain and dc1. dc2 runs in this one, and survives every restore.
const domain = new TestDomain('south.example');
const operator = new Person();
const original = join(operator.cwd, 'original');
const backup = join(operator.cwd, 'backup');
const content = randomBytes(300_000);
const held = {};
const env = {};
let server;
let secret;

const at = (dc, name = 'before') => domain.dataUrl('store', name, dc);
const mint = () => domain.credential('admin', domain, 'store');
const put = (dc, name, body) => ok(at(dc, name), { method: 'PUT', token: bearerToken(held.kept), body });
const manage = (mutation) => domain.gql('securityManager', `mutation { ${mutation} { pendingDcs } }`);
const signIn = (username, password) => http(`${domain.urls.uas}/v1/sessions`, { json: { username, password } });
const maintain = (url, work) => Maintenance.run(url, new AbortController().signal, work);
const restoring = (from, options) =>
  printed((signal) => restore(from, { json: true, dir: scratch(), credentials: 'keep', ...options }, version, signal));

async function serveFrom(cwd, variables = {}) {
  await server?.stop();
  server = await serve([], { cwd, env: variables });
}

async function freshCredential() {
  const { token } = (await signIn('admin', domain.password)).json;
  const { assertion } = await ok(`${domain.urls.uas}/v1/assertions`, { token, json: { audience: domain.name } });
  return ok(`${domain.urls.securityManager}/v1/credentials`, {
    json: { assertion, namespace: `store@${domain.name}` },
  });
}

function altered(change) {
  const copy = join(scratch(), 'copy');
  cpSync(backup, copy, { recursive: true });
  change(copy);
  return copy;
}

function withManifest(change) {
  return altered((copy) => {
    const manifest = JSON.parse(readFileSync(join(copy, 'manifest.json'), 'utf8'));
    change(manifest);
    writeFileSync(join(copy, 'manifest.json'), JSON.stringify(manifest));
    writeFileSync(join(copy, 'manifest.sha256'), createHash('sha256').update(JSON.stringify(manifest)).digest('hex'));
  });
}

beforeAll(async () => {
  await operator.ok(['init', domain.name, '--dir', original, '--password-stdin'], domain.password);
  for (const name of ['UAS', 'AAS', 'SECURITY_MANAGER', 'DC', 'DC_S3'])
    env[`HANSA_${name}_PORT`] = `${await freePort()}`;
  await serveFrom(original, env);
  const { dc, ...services } = server.urls;
  Object.assign(domain.urls, services, { dc1: dc });
  domain.settings.uas = { services, log: keptLog() };
  await domain.addDc('dc2');
  await domain.addNamespace('store');
  await domain.addUser('member');
  await domain.grant('store', 'user:member@south.example', ['read']);
  const gone = await domain.grant('store', 'user:member@south.example', ['list']);
  await domain.gql('aas', `mutation { deleteGrant(id: "${gone}") { pendingDcs } }`);
  await domain.gql('uas', 'mutation { createUser(input: { name: "robot", kind: SERVICE }) { name } }');
  ({ secret } = (
    await domain.gql('uas', 'mutation { createServiceSecret(user: "robot") { secret } }')
  ).createServiceSecret);
  for (const name of ['kept', 'revokedBefore', 'revokedLater']) held[name] = await mint();
  held.member = await domain.credential('member', domain, 'store');
  held.link = await shareLink(domain, held.kept);
  await manage(`revokeLink(handle: "${handleOf(held.revokedBefore)}")`);
  await put('dc1', 'before', content);
  await operator.ok(['login', 'admin@south.example', '--server', services.uas, '--password-stdin'], domain.password);
  // So that the backup holds sealed blocks and their checkpoints.
  await operator.ok(['audit', 'verify']);

  let running = true;
  const backingUp = startHansa(['backup', backup], { cwd: original, env }).ended.finally(() => (running = false));
  for (let n = 0; running; n++) await put('dc1', `busy/${n % 5}`, `version ${n}`);
  expect(await backingUp).toMatchObject({ status: 0, stderr: '' });

  // The time that a restore loses.
  await manage(`revokeLink(handle: "${handleOf(held.revokedLater)}")`);
  await manage('revokeSubject(subject: "user:member@south.example")');
  held.mintedLater = await mint();
  await put('dc1', 'later', 'after the backup');
  await eventually(async () =>
    expect(await domain.sql('dc2', `SELECT FROM objects WHERE name = 'later' AND blob IS NOT NULL`)).toHaveLength(1),
  );
});

afterAll(async () => {
  await domain.close();
  await server?.stop();
  await cleanUp();
});

test('no blob is collected while a backup runs', async () => {
  const { url, schema } = domain.settings.dc2.database;
  const blob = randomUUID();
  const due = () => domain.sql('dc2', 'SELECT FROM garbage WHERE blob = $1', [blob]);
  await maintain(url, async (session) => {
    await session.hold(schema, BLOB_REMOVAL_LOCK);
    await domain.sql('dc2', `INSERT INTO garbage VALUES ($1, '-infinity')`, [blob]);
    await domain.provider('dc2', Garbage).collect();
    expect(await due()).toHaveLength(1);
  });
  await eventually(async () => {
    await domain.provider('dc2', Garbage).collect();
    expect(await due()).toHaveLength(0);
  });

  let backingUp;
  await maintain(await findEmbeddedPostgres(join(original, 'data/postgres')), async (session) => {
    await session.hold('hansa_dc_dc1', BLOB_REMOVAL_LOCK);
    backingUp = printed((signal) =>
      backUp(scratch(), { json: true, config: join(original, 'hansa.yaml') }, version, signal),
    );
    await eventually(() =>
      session.sql.one(
        `SELECT FROM pg_locks WHERE locktype = 'advisory' AND mode = 'ExclusiveLock' AND NOT granted AND pid IN (SELECT pid FROM pg_stat_activity WHERE application_name = 'hansa maintenance')`,
      ),
    );
  });
  expect((await backingUp).blobs.missing).toBe(0);
});

describe('a restore is refused, and leaves nothing behind,', () => {
  const flip = (path) =>
    writeFileSync(
      path,
      readFileSync(path).map((byte, n) => (n === 3 ? byte ^ 1 : byte)),
    );

  test.each([
    [
      'without a choice about credentials',
      () => backup,
      { credentials: undefined },
      /is from 20.*--credentials revoke/,
    ],
    ['if the manifest is damaged', () => altered((copy) => flip(join(copy, 'manifest.json'))), {}, /checksum/],
    [
      'if a table is damaged',
      () => altered((copy) => flip(join(copy, 'tables/uas/users.gz'))),
      {},
      /users.gz.*checksum/,
    ],
    [
      'if the backup is unfinished',
      () => altered((copy) => rmSync(join(copy, 'manifest.sha256'))),
      {},
      /not a finished/,
    ],
    ['if its format is newer', () => withManifest((manifest) => manifest.format++), {}, /newer Hansa/],
    ['if its Hansa is newer', () => withManifest((manifest) => (manifest.hansa = '999.0.0')), {}, /newer Hansa/],
    [
      'if it has a later migration',
      () => withManifest(({ schemas }) => schemas[0].migrations.push('Later1')),
      {},
      /newer Hansa/,
    ],
    [
      'if it names a file outside itself',
      () => withManifest(({ files }) => (files['files/../../x'] = '0'.repeat(64))),
      {},
      /manifest/,
    ],
  ])('%s', async (_name, from, options, message) => {
    const { url, schema } = freshDatabase();
    const dir = scratch();
    await expect(restoring(from(), { dir, databaseUrl: url, schemaPrefix: schema, ...options })).rejects.toThrow(
      message,
    );
    expect(readdirSync(dir)).toEqual([]);
    expect(await domain.sql('dc2', 'SELECT FROM pg_namespace WHERE starts_with(nspname, $1)', [schema])).toEqual([]);
  });

  test('if the folder is not empty', async () => {
    const before = readdirSync(original);
    await expect(restoring(backup, { dir: original })).rejects.toMatchObject({ code: 'already_exists' });
    expect(readdirSync(original)).toEqual(before);
  });
});

describe('restored into an empty folder with its credentials kept', () => {
  const dir = join(operator.cwd, 'kept');
  beforeAll(async () => {
    expect(await operator.ok(['restore', backup, '--dir', dir, '--credentials', 'keep'])).toContain('WORK AGAIN');
    // The ports came from the environment, and the backup has to have kept them.
    await serveFrom(dir);
  });

  test('a credential, a share link and a session from before work, and what was revoked before does not', async () => {
    expect((await http(at('dc1'), { token: bearerToken(held.kept) })).bytes.equals(content)).toBe(true);
    expect([await attempt(at('dc1'), held.link), await attempt(at('dc1'), held.revokedBefore)]).toEqual([
      200,
      'revoked',
    ]);
    expect(await attempt(at('dc1'), await mint())).toBe(200);
    expect((await signIn('robot', secret)).status).toBeLessThan(300);
    expect(statSync(join(dir, 'secrets/master-key')).mode & 0o777).toBe(0o600);
  });

  test('a surviving DC forgets no later revocation, also after a restart, and takes new credentials', async () => {
    const fresh = await domain.credential('member', domain, 'store');
    await eventually(async () => expect(await attempt(at('dc2'), fresh)).toBe(200));
    const outcomes = (dc) =>
      Promise.all([held.revokedLater, held.member, held.kept, fresh].map((one) => attempt(at(dc), one)));
    expect(await outcomes('dc1')).toEqual([200, 200, 200, 200]);
    expect(await outcomes('dc2')).toEqual(['revoked', 'revoked', 200, 200]);
    await domain.stop('dc2');
    await domain.start('dc2');
    expect(await outcomes('dc2')).toEqual(['revoked', 'revoked', 200, 200]);
  });

  test('the restored DC gets back from the survivor a write of its own that it lost, and writes as a new origin', async () => {
    await eventually(async () =>
      expect((await http(at('dc1', 'later'), { token: bearerToken(held.kept) })).text).toBe('after the backup'),
    );
    await put('dc1', 'restored', 'new');
    const origins = () => domain.sql('dc2', `SELECT DISTINCT origin FROM objects WHERE name IN ('before', 'restored')`);
    await eventually(async () => expect(await origins()).toHaveLength(2));
  });

  test('the audit trail is intact and records the restore', async () => {
    expect(await operator.json(['audit', 'verify'])).toMatchObject({ intact: true, complete: true });
    expect((await domain.gql('uas', '{ changes { nodes { action } } }')).changes.nodes).toContainEqual({
      action: 'domain.restore',
    });
  });
});

describe('restored from a stopped domain, without the master key, to another PostgreSQL, with credentials revoked', () => {
  const { url: databaseUrl, schema: schemaPrefix } = freshDatabase();
  const [keyless, dir] = ['keyless', 'revoked'].map((name) => join(operator.cwd, name));
  const masterKeyFile = join(original, 'secrets/master-key');
  const target = { dir, databaseUrl, schemaPrefix, credentials: 'revoke' };
  const config = join(dir, 'hansa.yaml');

  test('the backup holds no master key, and needs the right one', async () => {
    await server.stop();
    const options = { json: true, config: join(operator.cwd, 'kept/hansa.yaml'), withoutMasterKey: true };
    await printed((signal) => backUp(keyless, options, version, signal));
    const key = readFileSync(masterKeyFile, 'utf8').trim();
    const files = readdirSync(keyless, { recursive: true }).map((name) => join(keyless, `${name}`));
    expect(files.filter((path) => statSync(path).isFile() && readFileSync(path).includes(key))).toEqual([]);
    expect(existsSync(join(operator.cwd, 'kept/data/postgres/data/postmaster.pid'))).toBe(false);
    await expect(restoring(keyless, target)).rejects.toThrow('--master-key-file');
    await expect(
      restoring(keyless, { ...target, masterKeyFile: join(original, 'secrets/service-secret') }),
    ).rejects.toThrow('does not open');
    await restoring(keyless, { ...target, masterKeyFile });
    await expect(restoring(backup, { ...target, dir: scratch() })).rejects.toMatchObject({ code: 'already_exists' });
  });

  test('nothing issued before works at either DC, even if the ledger lacks it, and people can start again', async () => {
    await serveFrom(dir);
    const fresh = await freshCredential();
    for (const dc of ['dc1', 'dc2']) {
      await eventually(async () => expect(await attempt(at(dc), fresh)).toBe(200));
      for (const one of Object.values(held)) expect(await attempt(at(dc), one)).toBe('revoked');
    }
    await expect(mint()).rejects.toMatchObject({ status: 401 });
    expect((await signIn('robot', secret)).code).toBe('bad_login');
  });

  test('a database that went back by other means is marked only while the domain is stopped', async () => {
    const rows = (schema, table) => domain.sql('dc2', `TABLE ${schemaPrefix}_${schema}.${table}`);
    const [{ epoch }] = await rows('dc_dc1', 'feed_state');
    const mark = () => printed((signal) => markRestored({ json: true, config, credentials: 'revoke' }, signal));
    await expect(mark()).rejects.toMatchObject({ code: 'conflict' });
    await server.stop();
    expect((await eventually(mark)).schemas).toEqual(['aas', 'dc_dc1', 'security_manager', 'uas']);
    expect(await rows('uas', 'sessions')).toEqual([]);
    expect(await rows('security_manager', 'pending_restores')).toEqual([{ revoke: true }]);
    expect((await rows('dc_dc1', 'feed_state'))[0].epoch).not.toBe(epoch);
  });
});
