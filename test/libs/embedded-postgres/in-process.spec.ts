import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startEmbeddedPostgres } from '#embedded-postgres';
import { query } from './query.js';

const folder = mkdtempSync(join(tmpdir(), 'hansa-embedded-'));
const directory = join(folder, `it's a "földer" $HOME ${'long'.repeat(30)}`);
let postgres;

beforeAll(async () => {
  postgres = await startEmbeddedPostgres({ directory });
});

afterAll(async () => {
  await postgres?.stop();
  rmSync(folder, { recursive: true, force: true });
});

test('the server is durable, speaks UTF-8 and listens on loopback only', async () => {
  const expected = {
    fsync: 'on',
    server_encoding: 'UTF8',
    max_connections: '300',
    listen_addresses: '127.0.0.1',
    unix_socket_directories: '',
  };
  const rows = await query(postgres.url, 'select name, setting from pg_settings');
  expect(Object.fromEntries(rows.map(({ name, setting }) => [name, setting]))).toMatchObject(expected);
});

test('a wrong password is refused, and only the owner can read the right one', async () => {
  const url = new URL(postgres.url);
  url.password = 'wrong';
  await expect(query(url.href, 'select 1')).rejects.toMatchObject({ code: '28P01' });
  expect(statSync(join(directory, 'password')).mode & 0o777).toBe(0o600);
});

test('the log holds neither the password nor the rows of a failed statement', async () => {
  const twice = `create temp table t (v text unique); insert into t values ('s3cret'), ('s3cret')`;
  await expect(query(postgres.url, twice)).rejects.toMatchObject({ code: '23505' });
  const log = readFileSync(join(directory, 'postgres.log'), 'utf8');
  expect(log).toContain('duplicate key');
  expect(log).not.toContain('s3cret');
  expect(log).not.toContain(new URL(postgres.url).password);
});

test('a second user of the directory is told who has it, and the first carries on', async () => {
  await expect(startEmbeddedPostgres({ directory })).rejects.toThrow(`in use by process ${process.pid}`);
  expect(await query(postgres.url, 'select 1 as one')).toEqual([{ one: 1 }]);
});

test('a file in place of the directory gets a clear message', async () => {
  const file = join(folder, 'file');
  writeFileSync(file, '');
  await expect(startEmbeddedPostgres({ directory: file })).rejects.toThrow('Choose a folder you can write to');
});
