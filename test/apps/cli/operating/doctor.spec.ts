import { X509Certificate } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createCa, issueServerCertificate } from '#pki';
import { judgeCertificate } from '../../../../apps/cli/src/operating/doctor/certificates.js';
import { judgeDatabase } from '../../../../apps/cli/src/operating/doctor/database.js';
import { judgeSpace } from '../../../../apps/cli/src/operating/doctor/disks.js';
import { examine } from '../../../../apps/cli/src/operating/doctor/examine.js';
import { saveAccount } from '../../../../apps/cli/src/program/state/accounts.js';
import { cleanUp, scratch, startHansa } from '../../../harness/command.js';
import { eventually, freePort, pair, startDomain } from '../../../harness/index.js';

let south;
let north;
let file;
const homeBefore = process.env.HANSA_HOME;
beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 0 });
  const { url, schema: schemaPrefix } = south.settings.uas.database;
  await south.addDc('dc1', {}, { database: { url, schema: `${schemaPrefix}_dc_dc1`, poolSize: 5 } });
  await south.addDc('dc2');
  north = await startDomain('north.example');
  await pair(north, south);
  const port = (service) => ({ port: south.settings[service].listen.port });
  const { masterKey, serviceSecret } = south.settings.uas;
  const settings = {
    domain: south.name,
    masterKey: masterKey.toString('base64'),
    serviceSecret: serviceSecret.toString('base64'),
    allowedPrivateRanges: ['127.0.0.0/8'],
    database: { url, schemaPrefix },
    ...{ uas: port('uas'), aas: port('aas'), securityManager: port('securityManager') },
    dc: { ...port('dc1'), blobs: south.options.dc1.blobs },
  };
  file = join(scratch(), 'hansa.yaml');
  writeFileSync(file, JSON.stringify(settings), { mode: 0o600 });
});
beforeEach(() => void (process.env.HANSA_HOME = scratch()));
afterAll(async () => {
  if (homeBefore === undefined) delete process.env.HANSA_HOME;
  else process.env.HANSA_HOME = homeBefore;
  await Promise.all([south?.close(), north?.close(), cleanUp()]);
});

async function logIn(name = 'admin') {
  const user = `user:${name}@south.example`;
  await saveAccount({ server: south.urls.uas, user, token: await south.token(name), expiresAt: 2 ** 32 });
}

/** What each failure says, by its subject. */
function failuresIn(findings) {
  expect(findings.filter(({ status, cure }) => status !== 'ok' && !cure)).toEqual([]);
  const failures = findings.filter(({ status }) => status === 'failed');
  return Object.fromEntries(failures.map(({ subject, detail }) => [subject, detail]));
}

const failuresWith = async (env) => failuresIn(await examine({ file, env }));
const saying = (text) => expect.stringContaining(text);
const doctor = (args, env = {}) =>
  startHansa(['doctor', '--config', file, ...args], { env: { HANSA_HOME: process.env.HANSA_HOME, ...env } }).ended;

test('a sound domain passes, peers and DCs included', async () => {
  await logIn();
  const { status, stdout } = await doctor([]);
  expect({ status, stdout }).toEqual({ status: 0, stdout: saying('Failed: 0.') });
  for (const subject of ['database durability', 'uas', 'peer north.example', 'DC dc2', 'clock of DC dc2'])
    expect(stdout).toContain(`ok       ${subject}: `);
});

test('a wrong clock is found against the database, a peer and a DC, and the command fails', async () => {
  await logIn();
  const clock = join(scratch(), 'clock');
  writeFileSync(clock, JSON.stringify({ skewMs: -600_000 }));
  const preload = `--require ${resolve(__dirname, '../../../system/faults/preload.cjs')}`;
  const { status, stdout } = await doctor(['--json'], { FAULT_CONDITIONS: clock, NODE_OPTIONS: preload });
  const { ok, findings } = JSON.parse(stdout);
  expect([status, ok]).toEqual([1, false]);
  const ahead = saying('s ahead of');
  expect(failuresIn(findings)).toMatchObject({
    'clock of the database': ahead,
    'clock of peer north.example': ahead,
    'clock of DC dc2': ahead,
  });
});

test("without an administrator's login, peers and DCs are skipped and not shown", async () => {
  const skipped = async () => {
    const findings = await examine({ file, env: {} });
    expect(JSON.stringify(findings)).not.toMatch(/north\.example|dc2/);
    return findings.filter(({ status }) => status === 'skipped').map(({ subject }) => subject);
  };
  expect(await skipped()).toEqual(['peers and DCs']);
  await south.addUser('member');
  await logIn('member');
  expect(await skipped()).toEqual(['peers', 'DCs']);
});

test('a wrong setting is named', async () => {
  expect(await failuresWith({ HANSA_UAS_PORT: '0' })).toEqual({ configuration: saying('uas.port') });
});

test('a database that is unreachable, read-only or too small fails, and its password is not shown', async () => {
  const closed = `postgres://hansa:not-to-be-shown@127.0.0.1:${await freePort()}/hansa`;
  const findings = await examine({ file, env: { HANSA_DATABASE_URL: closed } });
  expect(failuresIn(findings)).toEqual({ database: saying('ECONNREFUSED') });
  expect(JSON.stringify(findings)).not.toContain('not-to-be-shown');

  const readOnly = new URL(south.settings.uas.database.url);
  readOnly.searchParams.set('options', '-c default_transaction_read_only=on');
  expect(await failuresWith({ HANSA_DATABASE_URL: readOnly.href, HANSA_DATABASE_POOL_SIZE: '1000' })).toEqual({
    database: saying('no writes'),
    'database connections': saying('may open 4004'),
  });
});

test('fsync off fails, and an old or crowded server is warned of', () => {
  const facts = { major: 13, fsync: false, fullPageWrites: true, readOnly: false };
  const findings = judgeDatabase({ ...facts, allowedConnections: 100, usedConnections: 90 }, 44);
  expect(findings.map(({ status }) => status)).toEqual(['ok', 'warning', 'failed', 'warning']);
});

test('a blob folder that cannot be written fails, and the trial leaves nothing behind', async () => {
  expect(await failuresWith({ HANSA_DC_BLOBS_DIRECTORY: join(file, 'blobs') })).toEqual({
    'blob disk': saying('ENOTDIR'),
    'blob store': saying('ENOTDIR'),
  });
  const empty = scratch();
  expect([await failuresWith({ HANSA_DC_BLOBS_DIRECTORY: empty }), readdirSync(empty)]).toEqual([
    { 'blob store': saying('blank') },
    [],
  ]);
  const statuses = [0.1, 5, 50].map((free) => judgeSpace('disk', empty, free * 1024 ** 3, 100 * 1024 ** 3).status);
  expect(statuses).toEqual(['failed', 'warning', 'ok']);
});

test('a foreign store fails and one that is ahead is warned of, with the DC stopped', async () => {
  await south.stop('dc1');
  const store = async (env) => (await examine({ file, env })).find(({ subject }) => subject === 'blob store');
  const marked = (text) => {
    const folder = scratch();
    writeFileSync(join(folder, 'mark'), text);
    return store({ HANSA_DC_BLOBS_DIRECTORY: folder });
  };
  const [own, other] = ['dc1', 'dc2'].map((dc) =>
    readFileSync(join(south.options[dc].blobs.directory, 'mark'), 'utf8'),
  );
  const found = [
    await store({}),
    await marked(other),
    await marked(own.replace(/ \d+/, ' 999')),
    await store({ HANSA_DC_ID: 'new' }),
  ];
  await south.start('dc1');
  expect(found).toMatchObject([
    { status: 'ok' },
    { status: 'failed', detail: saying('another catalog'), cure: saying('adopt-') },
    { status: 'warning', detail: saying('ahead') },
    { status: 'failed', detail: saying('no catalog') },
  ]);
});

test('a disk near its reserve is warned of', async () => {
  const findings = await examine({ file, env: { HANSA_DC_RESERVE_BYTES: String(2 ** 50) } });
  expect(findings).toContainEqual(expect.objectContaining({ status: 'warning', cure: saying('dc.reserveBytes') }));
});

test("a replica's trouble fails", async () => {
  await logIn();
  await south.addNamespace('store');
  const { directory } = south.options.dc2.blobs;
  renameSync(directory, `${directory}-away`);
  await eventually(async () =>
    expect(await failuresWith({})).toMatchObject({ 'DC dc2 replicas': saying('store@south.example: Its blob store') }),
  ).finally(() => renameSync(`${directory}-away`, directory));
  await eventually(async () => expect(await failuresWith({})).toEqual({}));
});

test('a secret that others can read fails, in a file of its own or in the configuration', async () => {
  const token = join(scratch(), 'token');
  writeFileSync(token, 'a-token-for-the-scraper');
  chmodSync(token, 0o644);
  expect(await failuresWith({ HANSA_METRICS_TOKEN_FILE: token })).toEqual({ secrets: saying(token) });
  chmodSync(file, 0o644);
  const failures = await failuresWith({}).finally(() => chmodSync(file, 0o600));
  expect(failures).toEqual({ secrets: saying(file) });
});

test('a certificate fails for another name, another key or its age, and is warned of before its end', async () => {
  const ca = await createCa({ domain: 'issuer.example' });
  const tls = await issueServerCertificate(ca, { hosts: ['other.example'] });
  const secure = await startDomain('south.example', { settings: { tls } });
  const env = { HANSA_TLS_CERTIFICATE: tls.certificate, HANSA_TLS_KEY: tls.key };
  const served = { ...env, HANSA_UAS_PORT: String(secure.settings.uas.listen.port) };
  expect(await failuresWith(served).finally(() => secure.close())).toMatchObject({
    'tls.certificate': saying('does not name 127.0.0.1'),
    'certificate of uas': saying('does not name 127.0.0.1'),
  });
  expect(await failuresWith({ ...env, HANSA_TLS_KEY: ca.key })).toMatchObject({
    'tls.certificate': saying('not its key'),
  });

  const certificate = new X509Certificate(tls.certificate);
  const end = Date.parse(certificate.validTo);
  const at = (now) => judgeCertificate('it', certificate, ['other.example'], now).status;
  expect([0, Date.now(), end - 1000, end + 1000].map(at)).toEqual(['failed', 'ok', 'warning', 'failed']);
});

test('a peer, a DC and the services are each named when they are down', async () => {
  await logIn();
  await Promise.all([north.stop('uas'), south.stop('dc2')]);
  const down = saying('ECONNREFUSED');
  expect(await failuresWith({})).toEqual({
    'peer north.example': down,
    'DC dc2': down,
    'DC dc2 feeds': saying('revocation'),
  });
  for (const service of ['dc1', 'securityManager', 'aas', 'uas']) await south.stop(service);
  expect(await failuresWith({})).toEqual({ uas: down, aas: down, securityManager: down, dc: down });
});
