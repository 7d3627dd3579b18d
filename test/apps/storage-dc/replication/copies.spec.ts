import { randomBytes } from 'node:crypto';
import { rename } from 'node:fs/promises';
import { jest } from '@jest/globals';
import { Copies } from '../../../../apps/storage-dc/src/replication/copies.js';
import { Repairs } from '../../../../apps/storage-dc/src/replication/repairs.js';
import { startDomain } from '../../../harness/index.js';
import { mutate, namespaceOn } from './site.js';

let south, two;
const atSecond = async (name) => (await two.rows('dc2', 'objects', 'blob IS NOT NULL AS here, metadata', name))[0];

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 3 });
  two = await namespaceOn(south, 'two', ['dc1', 'dc2']);
  await two.set('Copies', 'copies: 2');
}, 120_000);
afterEach(() => jest.restoreAllMocks());
afterAll(() => south?.close());

it('acknowledges each kind of change only once the other DC has it', async () => {
  jest.spyOn(south.provider('dc2', Repairs), 'startDue').mockResolvedValue();
  await two.put('dc1', 'a', randomBytes(700_000));
  expect(await atSecond('a')).toEqual({ here: true, metadata: {} });
  await two.at('dc1', 'a', { method: 'PATCH', headers: { 'hansa-meta-k': 'v' } });
  expect(await atSecond('a')).toEqual({ here: true, metadata: { k: 'v' } });
  await two.move('dc1', 'a', 'b');
  expect([await atSecond('a'), (await atSecond('b')).here]).toEqual([undefined, true]);
  await two.at('dc1', 'b', { method: 'DELETE' });
  expect(await atSecond('b')).toBeUndefined();
});

it('has the content at the other DC before the write is committed', async () => {
  let held;
  const copies = south.provider('dc1', Copies);
  const prepare = copies.prepare.bind(copies);
  jest.spyOn(copies, 'prepare').mockImplementation(async (namespace, contents) => {
    await prepare(namespace, contents);
    const waiting = `SELECT size FROM garbage WHERE sha256 = decode($1, 'hex')`;
    held = [await two.rows('dc1', 'objects', 'name', 'early'), await south.sql('dc2', waiting, [contents[0].sha256])];
  });
  await two.put('dc1', 'early', 'early');
  expect(held).toEqual([[], [{ size: 5 }]]);
});

it.each([
  ['is down', () => south.stop('dc2'), () => south.start('dc2')],
  ['has no disk', (at) => rename(at, `${at}-away`), (at) => rename(`${at}-away`, at)],
])('refuses every change, and makes none, while the other DC %s', async (name, harm, heal) => {
  const { directory } = south.options.dc2.blobs;
  await two.put('dc1', name, 'safe');
  await harm(directory);
  const answers = [
    await two.put('dc1', name, 'unsafe'),
    await two.at('dc1', name, { method: 'DELETE' }),
    await two.move('dc1', name, 'elsewhere'),
  ];
  for (const { status, json } of answers)
    expect([status, json.detail]).toEqual([503, expect.stringMatching(/2 DCs.*dc2: .*Nothing was changed/)]);
  await two.reads('dc1', name, 'safe');
  await heal(directory);
  expect((await two.put('dc1', name, 'safe again')).status).toBe(200);
});

it('takes two of three', async () => {
  const three = await namespaceOn(south, 'three', ['dc1', 'dc2', 'dc3']);
  await three.set('Copies', 'copies: 2');
  await south.stop('dc2');
  expect((await three.put('dc1', 'a', 'text')).status).toBe(201);
  expect(await three.rows('dc3', 'objects', 'blob IS NOT NULL AS here')).toEqual([{ here: true }]);
  await south.start('dc2');
});

it('is set by administrators alone, and never above the number of DCs', async () => {
  await south.addUser('member');
  await expect(two.set('Copies', 'copies: 1', 'member')).rejects.toMatchObject({ code: 'forbidden' });
  await expect(two.set('Copies', 'copies: 0')).rejects.toMatchObject({ code: 'invalid_request' });
  for (const attempt of [
    () => two.set('Copies', 'copies: 3'),
    () => two.place(['dc1']),
    () => mutate(south, 'retireDc(dc: "dc2") { state }'),
  ])
    await expect(attempt()).rejects.toMatchObject({ code: 'conflict', message: expect.stringContaining('copies') });
});
