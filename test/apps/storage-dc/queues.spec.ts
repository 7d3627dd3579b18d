import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { jest } from '@jest/globals';
import { Sealer } from '#audit/trail';
import { ReviewsService } from '../../../apps/security-manager/src/ledger/reviews/reviews.service.js';
import { SecurityManagerClient } from '../../../apps/storage-dc/src/control/enrolment/security-manager-client.js';
import { AccessLog } from '../../../apps/storage-dc/src/enforcement/access-log/access-log.js';
import { Uploads } from '../../../apps/storage-dc/src/objects/uploads/uploads.js';
import { ReplicaReports } from '../../../apps/storage-dc/src/replication/replica-reports.js';
import { Lookups } from '../../../apps/storage-dc/src/storage/catalog/lookups.js';
import { eventually, http, startDomain } from '../../harness/index.js';
import { collectGarbage, namespaceOn } from './replication/site.js';

let south, space;
const sql = (text, values = []) => south.sql('dc1', text, values);
const logged = (pattern) =>
  eventually(async () => expect(await sql('SELECT FROM access_log WHERE name LIKE $1', [pattern])).toHaveLength(1));

/** Has the database refuse whatever breaks the rule while `work` runs. */
async function refusing(service, table, rule, work) {
  await south.sql(service, `ALTER TABLE ${table} ADD CONSTRAINT obstacle CHECK (${rule}) NOT VALID`);
  await work().finally(() => south.sql(service, `ALTER TABLE ${table} DROP CONSTRAINT obstacle`));
}

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true });
  space = await namespaceOn(south, 'store', ['dc1']);
  await space.set('Trash', 'days: 0');
  await space.put('dc1', 'there', 'there');
}, 120_000);
afterAll(() => south?.close());

describe('the access log', () => {
  test.each([
    ['a NUL', 'nul\0'],
    ['more than an index holds', `long${randomBytes(3000).toString('hex')}`],
  ])('stores a name with %s in another form, and says so', async (_what, name) => {
    const visit = { door: 'rest', requestId: '', address: '', namespace: space.full, name, operation: 'read' };
    south.provider('dc1', AccessLog).record({ visit }, { outcome: 'not_found' });
    await logged(`${name.slice(0, 3)}% //altered: %`);
    expect((await space.at('dc1', 'there')).text).toBe('there');
  });

  test('alters a record that is refused for any other cause, and none beside it', () =>
    refusing('dc1', 'access_entries', `records NOT LIKE '%"odd"%'`, async () => {
      await Promise.all(['even', 'odd', 'plain'].map((name) => space.at('dc1', name)));
      for (const name of ['even', 'odd //altered: %', 'plain']) await logged(name);
    }));

  test('makes the DC unready for as long as it cannot be written', async () => {
    const ready = (status) =>
      eventually(async () => expect((await http(`${south.urls.dc1}/readyz`)).status).toBe(status));
    await sql('ALTER TABLE access_entries RENAME TO away');
    await space.at('dc1', 'waiting');
    await ready(503).finally(() => sql('ALTER TABLE away RENAME TO access_entries'));
    await ready(200);
    await logged('waiting');
  });

  test('is sealed past a record of an earlier release that cannot be tallied', async () => {
    const record = [Date.now(), 'a\0b', '', 'read', 'ok', 1, null, null, null, null, 's3', '', '', 1];
    const [{ id }] = await sql(
      `INSERT INTO access_entries (first_ms, last_ms, keys, records) VALUES (0, 0, '{}', $1) RETURNING id`,
      [JSON.stringify([record])],
    );
    expect((await south.provider('dc1', Sealer).seal()).lastId).toBeGreaterThanOrEqual(id);
  });
});

test('a look-up that the database refuses fails alone', async () => {
  const lookups = south.provider('dc1', Lookups);
  const outcomes = await Promise.allSettled(['a\0', 'there'].map((name) => lookups.find(space.full, name)));
  expect(outcomes).toMatchObject([{ status: 'rejected' }, { value: { name: 'there' } }]);
});

test('a blob that cannot be removed keeps no other, and is not forgotten', async () => {
  const paths = [];
  for (const name of ['stuck', 'loose']) {
    await space.put('dc1', name, name);
    paths.push(await space.blobPath('dc1', name));
    await space.at('dc1', name, { method: 'DELETE' });
  }
  rmSync(paths[0]);
  mkdirSync(paths[0]);
  await collectGarbage(south, 'dc1');
  expect(paths.map(existsSync)).toEqual([true, false]);
  expect(await sql('SELECT blob FROM garbage')).toEqual([{ blob: paths[0].slice(-36) }]);
});

test('an upload that cannot be collected keeps no other', async () => {
  for (const [name, body] of [
    ['first', '1'],
    ['second', '22'],
  ]) {
    const { uploadId } = (await space.at('dc1', name, { method: 'POST' }, '?uploads')).json;
    await space.at('dc1', name, { method: 'PUT', body }, `?uploadId=${uploadId}&part=1`);
  }
  await refusing('dc1', 'garbage', 'size <> 1', async () => {
    await sql(`UPDATE uploads SET expires_at = '-infinity'`);
    await expect(south.provider('dc1', Uploads).collect()).rejects.toThrow('obstacle');
    expect(await sql('SELECT name FROM uploads')).toEqual([{ name: 'first' }]);
  });
});

test('a report on a replica is heard though another is refused, and though together they are too large', async () => {
  const [own] = await eventually(() => {
    const { latest } = south.provider('dc1', ReplicaReports);
    expect(latest).toHaveLength(1);
    return latest;
  });
  const client = south.provider('dc1', SecurityManagerClient);
  const report = client.report.bind(client);
  // The DC's own reports would replace the test's. They take turns, so none is under way once one has come here.
  const regular = jest.spyOn(client, 'report').mockResolvedValue(undefined);
  await space.put('dc1', 'news', 'news');
  await eventually(() => expect(regular).toHaveBeenCalled());
  const heard = async () => (await space.replicas('conflicts'))[0].conflicts;
  await expect(
    report([
      { ...own, lagSeconds: -1 },
      { ...own, conflicts: 7 },
    ]),
  ).rejects.toThrow('lagSeconds');
  expect(await heard()).toBe(7);
  await report(Array(100).fill({ ...own, conflicts: 8, troubles: Array(5).fill('\x01'.repeat(400)) }));
  expect(await heard()).toBe(8);
  regular.mockRestore();
});

test('a credential whose review fails keeps no other from being reviewed', async () => {
  await south.credential('admin', south, 'store');
  const [{ first }] = await south.sql('securityManager', 'SELECT min(id) AS first FROM credentials');
  await refusing('securityManager', 'credentials', `id <> ${first} OR reviews_due > 0`, async () => {
    expect(
      (await south.sql('securityManager', 'UPDATE credentials SET reviews_due = 1 RETURNING id')).length,
    ).toBeGreaterThan(1);
    await expect(south.provider('securityManager', ReviewsService).reviewDue()).rejects.toThrow('obstacle');
    expect(await south.sql('securityManager', 'SELECT id FROM credentials WHERE reviews_due > 0')).toEqual([
      { id: first },
    ]);
  });
});
