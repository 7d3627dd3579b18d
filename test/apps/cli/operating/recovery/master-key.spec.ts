import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Database } from '#database';
import { Vault, vaultMigration } from '#secrets';
import { add, retireOthers, rotate } from '../../../../../apps/cli/src/operating/recovery/master-key.js';
import { cleanUp, Person, scratch } from '../../../../harness/command.js';
import { freshDatabase } from '../../../../harness/index.js';
import { printed } from './quiet.js';

const SECRET = Buffer.from('a namespace key');
let old, file, options, services;

const keyIn = (path) => Buffer.from(readFileSync(path, 'utf8'), 'base64');
const writeKey = (path, key) => writeFileSync(path, key.toString('base64'), { mode: 0o640 });

/** For each service, whether a process that starts with this key reads what was sealed at first. */
function opens(key) {
  const reads = async ({ database, sealed }) => (await Vault.open(database, key)).unseal('test', sealed).equals(SECRET);
  return Promise.all(services.map((service) => reads(service).catch(() => false)));
}

beforeEach(async () => {
  const { url, schema } = freshDatabase();
  const folder = scratch();
  [old, file, options, services] = [
    randomBytes(32),
    join(folder, 'key'),
    { json: true, config: join(folder, 'hansa.yaml') },
    [],
  ];
  writeKey(file, old);
  writeFileSync(
    options.config,
    JSON.stringify({ domain: 'a.example', masterKey: { file }, database: { url, schemaPrefix: schema } }),
  );
  for (const name of ['uas', 'dc_dc1']) {
    const database = await Database.open(
      { url, schema: `${schema}_${name}` },
      { entities: [], migrations: [vaultMigration] },
    );
    services.push({ database, sealed: (await Vault.open(database, old)).seal('test', SECRET) });
  }
});
afterEach(() => Promise.all(services.map(({ database }) => database.close())));
afterAll(cleanUp);

test('after a rotation only the new key opens the database, and the old one is set aside', async () => {
  const { retired } = await new Person().json(['master-key', 'rotate', '--config', options.config]);
  expect([await opens(keyIn(file)), await opens(old)]).toEqual([
    [true, true],
    [false, false],
  ]);
  expect([keyIn(retired), statSync(file).mode & 0o777]).toEqual([old, 0o640]);
});

test('a rotation that fails half way leaves a working key, and running it again finishes it', async () => {
  mkdirSync(`${file}.next`);
  await expect(printed((signal) => rotate(options, signal))).rejects.toThrow();
  expect(await services[0].database.rows('SELECT FROM vault')).toHaveLength(2);
  expect(await opens(keyIn(file))).toEqual([true, true]);
  rmSync(`${file}.next`, { recursive: true });
  await printed((signal) => rotate(options, signal));
  expect(await opens(keyIn(file))).toEqual([true, true]);
  expect(await services[0].database.rows('SELECT FROM vault')).toHaveLength(1);
});

test('of two rotations at once, the key that ends up in the file opens the database', async () => {
  const outcomes = [];
  await printed(
    async (signal) =>
      void outcomes.push(...(await Promise.allSettled([rotate(options, signal), rotate(options, signal)]))),
  );
  expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  expect(await opens(keyIn(file))).toEqual([true, true]);
});

test('while a key is rolled out, processes start with either', async () => {
  const next = randomBytes(32);
  writeKey(`${file}2`, next);
  await printed((signal) => add(`${file}2`, options, signal));
  expect([await opens(old), await opens(next)].flat()).not.toContain(false);
  writeKey(file, next);
  await printed((signal) => retireOthers(options, signal));
  expect([await opens(old), await opens(next)]).toEqual([
    [false, false],
    [true, true],
  ]);
});

test('someone with the wrong key can neither add one nor retire the right one', async () => {
  writeKey(file, randomBytes(32));
  for (const action of [
    (signal) => add(file, options, signal),
    (signal) => retireOthers(options, signal),
    (signal) => rotate(options, signal),
  ]) {
    await expect(printed(action)).rejects.toMatchObject({ code: 'invalid_configuration' });
  }
  expect(await opens(old)).toEqual([true, true]);
});
