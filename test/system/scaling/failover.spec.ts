import { cpSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import pg from 'pg';
import { findEmbeddedPostgres, startEmbeddedPostgres } from '#embedded-postgres';
import { cleanUp, scratch } from '../../harness/command.js';
import { attempt, eventually, freePort, handleOf, keptLog, startDomain } from '../../harness/index.js';
import { startBalancer } from './balancer.js';
import { startLoad } from './load.js';

jest.setTimeout(180_000);

const NOT_COPIED = ['postmaster.pid', 'claims', 'postgres.log'];
const portOf = ({ url }) => Number(new URL(url).port);
const servers = [];
let primary, proxy, domain, load;

async function connected(url, work) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  return work(client).finally(() => client.end());
}

const query = (url, text) => connected(url, async (client) => (await client.query(text)).rows);

async function configure({ url }, setting) {
  await query(url, `ALTER SYSTEM SET ${setting}`);
  await query(url, 'SELECT pg_reload_conf()');
}

/** Makes a synchronous streaming standby of the primary, and gives the function that promotes it. */
async function addStandby() {
  const directory = join(scratch(), 'postgres');
  const write = (name, text) => writeFileSync(join(directory, 'data', name), text, { mode: 0o600 });
  await connected(primary.url, async (client) => {
    await client.query(`SELECT pg_backup_start('standby', fast => true)`);
    cpSync(primary.directory, directory, { recursive: true, filter: (path) => !NOT_COPIED.includes(basename(path)) });
    write('backup_label', (await client.query('SELECT labelfile FROM pg_backup_stop(false)')).rows[0].labelfile);
  });
  write('standby.signal', '');
  write('postgresql.auto.conf', `primary_conninfo = '${primary.url}'\n`);
  // It counts as started once it takes writes.
  const started = startEmbeddedPostgres({ directory });
  const streaming = (state) =>
    eventually(async () =>
      expect(
        await query(
          primary.url,
          `SELECT FROM pg_stat_replication WHERE state = 'streaming' AND sync_state = '${state}'`,
        ),
      ).toHaveLength(1),
    );
  await streaming('async');
  await configure(primary, `synchronous_standby_names = '*'`);
  await streaming('sync');
  return async () => {
    await eventually(async () => query(await findEmbeddedPostgres(directory), 'SELECT pg_promote(false)'));
    servers.push((primary = { ...(await started), directory }));
    proxy.backends = [portOf(primary)];
  };
}

beforeAll(async () => {
  const directory = join(scratch(), 'postgres');
  servers.push((primary = { ...(await startEmbeddedPostgres({ directory })), directory }));
  const url = Object.assign(new URL(primary.url), { port: await freePort() });
  proxy = await startBalancer(Number(url.port), [portOf(primary)]);
  // Jest gives each spec its own copy of the environment.
  process.env.HANSA_TEST_DATABASE_URL = url.href;
  domain = await startDomain('south.example', { resources: true, settings: { log: keptLog() } });
  await domain.addNamespace('store');
});

afterEach(() => load?.stop());
afterAll(async () => {
  await domain?.close();
  await proxy?.close();
  await Promise.all(servers.map((server) => server.stop()));
  await cleanUp();
});

test.each([
  ['stops', () => primary.stop()],
  ['turns read-only and keeps its connections', () => configure(primary, 'default_transaction_read_only = on')],
  ['goes silent', () => proxy.silence()],
])('when the primary %s and a standby is promoted, the services go on unaided and lose nothing', async (_how, fail) => {
  const promote = await addStandby();
  const issuedBefore = await domain.credential('admin', domain, 'store');
  load = startLoad(domain);
  await load.steady(5);

  // As a cluster manager does, the proxy lets nobody new reach the old primary.
  proxy.backends = [];
  await fail();
  await promote();

  await load.steady(5);
  expect(await load.faults()).toEqual([]);
  await domain.gql('securityManager', `mutation { revokeLink(handle: "${handleOf(issuedBefore)}") { pendingDcs } }`);
  await eventually(async () => expect(await attempt(`${domain.dataUrl('store')}?list`, issuedBefore)).toBe('revoked'));
});
