import { randomBytes } from 'node:crypto';
import { cpSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Maintenance } from '#database';
import { findEmbeddedPostgres } from '#embedded-postgres';
import { cleanUp, Person, scratch } from '../../../../harness/command.js';
import { eventually, freePort, freshDatabase, keptLog, serve, TestDomain } from '../../../../harness/index.js';
import { namespaceOn } from '../../../storage-dc/replication/site.js';

jest.setTimeout(180_000);

const domain = new TestDomain('south.example');
const operator = new Person();
const store = join(operator.cwd, 'data/blobs');
const backup = join(scratch(), 'backup');
const LOSSES = [
  'conflict\\copy object damaged',
  'deleted kept version damaged',
  'flipped object damaged',
  'gone object missing',
  'packed object damaged',
  'parts upload part damaged',
].sort();
let server, space, databaseUrl;

const query = (url, schema, text) =>
  Maintenance.run(url, new AbortController().signal, async (session) => (await session.use(schema)).rows(text));
const sql = (text) => query(databaseUrl, 'hansa_dc_dc1', text);
const pathOf = (folder, blob) => join(folder, 'blobs', blob.slice(0, 2), blob);
const flip = (path) =>
  writeFileSync(
    path,
    readFileSync(path).map((byte, at) => (at === 20 ? byte ^ 1 : byte)),
  );

async function lossesOf(args) {
  const { status, stdout, stderr } = await operator.run([...args, '--json']);
  expect([status, JSON.parse(stderr).code]).toEqual([1, 'digest_mismatch']);
  return JSON.parse(stdout)
    .losses.map(({ path, kind, fault }) => `${path.split('/').at(-1)} ${kind} ${fault}`)
    .sort();
}

beforeAll(async () => {
  await operator.ok(['init', domain.name, '--password-stdin'], domain.password);
  const env = {};
  for (const name of ['UAS', 'AAS', 'SECURITY_MANAGER', 'DC', 'DC_S3'])
    env[`HANSA_${name}_PORT`] = `${await freePort()}`;
  server = await serve([], { cwd: operator.cwd, env });
  const { dc, ...services } = server.urls;
  Object.assign(domain.urls, services, { dc1: dc });
  domain.settings.uas = { services, log: keptLog() };
  databaseUrl = await findEmbeddedPostgres(join(operator.cwd, 'data/postgres'));
  await domain.addDc('dc2');
  space = await namespaceOn(domain, 'store', ['dc1', 'dc2']);
  for (const name of ['sound', 'sound packed', 'flipped', 'gone', 'packed', 'deleted'])
    await eventually(async () => expect((await space.put('dc1', name, name.repeat(100_000))).code).toBeUndefined());
  await space.move('dc1', 'flipped', 'conflict\\copy', 'COPY');
  for (const name of ['packed', 'sound packed']) await space.at('dc1', name, { method: 'POST' }, '?compress');
  await space.at('dc1', 'deleted', { method: 'DELETE' });
  const { uploadId } = (await space.at('dc1', 'parts', { method: 'POST' }, '?uploads')).json;
  await space.at('dc1', 'parts', { method: 'PUT', body: randomBytes(100) }, `?uploadId=${uploadId}&part=1`);
  expect(await sql('SELECT FROM objects WHERE encoding IS NOT NULL')).toHaveLength(2);
  await eventually(async () =>
    expect(await domain.sql('dc2', 'SELECT FROM versions WHERE blob IS NOT NULL')).toHaveLength(7),
  );
  // Until the restore, nothing is to be repaired.
  await domain.stop('dc2');
});

afterAll(async () => {
  await domain.close();
  await server?.stop();
  await cleanUp();
});

test('no backup is made of a store that is blank or foreign', async () => {
  const mark = join(store, 'mark');
  const folder = scratch();
  renameSync(mark, `${mark}.away`);
  expect(await operator.run(['backup', folder])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('not mounted'),
  });
  writeFileSync(mark, 'another 1\n');
  expect(await operator.run(['backup', folder])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("another DC's"),
  });
  renameSync(`${mark}.away`, mark);
  expect(readdirSync(folder)).toEqual([]);
});

test('a backup and its check name all whose content is damaged or missing, and fail', async () => {
  const blobs = await sql(
    `SELECT DISTINCT blob FROM versions WHERE name IN ('flipped', 'packed', 'deleted') UNION SELECT blob FROM upload_parts`,
  );
  for (const { blob } of blobs) flip(pathOf(store, blob));
  rmSync(pathOf(store, (await sql(`SELECT blob FROM objects WHERE name = 'gone'`))[0].blob));
  await sql(`INSERT INTO purged VALUES ('other@south.example', gen_random_uuid(), 'infinity')`);
  await sql(`INSERT INTO sealed_namespaces VALUES ('other@south.example', 'g', 'erasing', 'ff')`);
  expect(await lossesOf(['backup', backup])).toEqual(LOSSES);
  expect(await lossesOf(['restore', backup, '--check'])).toEqual(LOSSES);
});

test('a restore brings back all the tables, marks the damage, and begins a hand-over afresh', async () => {
  const { url, schema } = freshDatabase();
  const target = ['--dir', scratch(), '--credentials', 'keep', '--database-url', url, '--schema-prefix', schema];
  expect(await lossesOf(['restore', backup, ...target])).toEqual(LOSSES);
  const restored = (text) => query(url, `${schema}_dc_dc1`, text);
  for (const rows of [
    'TABLE purged',
    'SELECT name, version, kept_until FROM kept',
    'SELECT * FROM block_sums JOIN named_blobs USING (blob) ORDER BY 1, 2',
  ]) {
    expect(await restored(rows)).toEqual(await sql(rows));
    expect(await restored(rows)).not.toEqual([]);
  }
  expect(await restored('SELECT name FROM versions WHERE NOT damaged ORDER BY 1')).toEqual([
    { name: 'sound' },
    { name: 'sound packed' },
  ]);
  expect(await restored('TABLE upload_parts')).toEqual([]);
  expect(await restored('SELECT stage, checked_to FROM sealed_namespaces')).toEqual([
    { stage: 'checking', checked_to: '' },
  ]);
});

test('a replica repairs what was restored damaged, though nobody reads it', async () => {
  const dir = scratch();
  await lossesOf(['restore', backup, '--dir', dir, '--credentials', 'keep']);
  await server.stop();
  server = await serve([], { cwd: dir });
  await domain.start('dc2');
  databaseUrl = await findEmbeddedPostgres(join(dir, 'data/postgres'));
  await eventually(async () => expect(await sql('SELECT FROM versions WHERE damaged')).toEqual([]), 60_000);
  await operator.ok(['backup', scratch(), '--config', join(dir, 'hansa.yaml')]);
});

test('a backup of release 1 is checked against its catalog too', async () => {
  const copy = join(scratch(), 'copy');
  cpSync(join(__dirname, '../../../../system/releases/1/stored/backups/south'), copy, { recursive: true });
  expect((await operator.json(['restore', copy, '--check'])).losses).toEqual([]);
  const path = join(copy, readFileSync(join(copy, 'blobs.sha256'), 'utf8').split(/\s+/)[1]);
  writeFileSync(path, 'other');
  expect(await operator.run(['restore', copy, '--check'])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/damaged +hansa:\/\/south.example\//),
  });
});
