import { randomBytes } from 'node:crypto';
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { jest } from '@jest/globals';
import { BlobStore } from '../../../../apps/storage-dc/src/storage/blobs/blob-store.js';
import { KeptVersions } from '../../../../apps/storage-dc/src/storage/catalog/kept-versions.js';
import { eventually, startDomain } from '../../../harness/index.js';
import { namespaceOn } from '../replication/site.js';

const MB = 1_000_000;
let south;

async function bytesOnDisk(dc) {
  const folder = south.options[dc].blobs.directory;
  const files = (await readdir(folder, { recursive: true })).filter((name) => name.length > 36);
  const sizes = await Promise.all(
    files.map((name) =>
      stat(join(folder, name)).then(
        ({ size }) => size,
        () => 0,
      ),
    ),
  );
  return sizes.reduce((sum, size) => sum + size, 0);
}
const keptNames = async (space, dc) => (await space.rows(dc, 'kept', 'name')).map(({ name }) => name);

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 2, options: { dc: { reserveBytes: 100 * MB } } });
}, 120_000);
afterEach(() => jest.restoreAllMocks());
afterAll(() => south?.close());

it.each([30, 0])('lets a quota bound the disk at every replica, with a trash of %i days', async (days) => {
  const space = await namespaceOn(south, `quota${days}`, ['dc1', 'dc2']);
  await space.set('Quota', `bytes: ${MB}`);
  await space.set('Trash', `days: ${days}`);
  const before = [await bytesOnDisk('dc1'), await bytesOnDisk('dc2')];
  for (let n = 0; n < 30; n++) {
    await space.put('dc1', 'a', randomBytes(0.3 * MB));
    expect((await bytesOnDisk('dc1')) - before[0]).toBeLessThanOrEqual(MB);
  }
  expect(await keptNames(space, 'dc1')).toHaveLength(days && 2);
  await eventually(async () => {
    expect(await space.rows('dc2', 'versions', 'version, blob IS NOT NULL AS here')).toEqual(
      expect.arrayContaining(await space.rows('dc1', 'versions', 'version, true AS here')),
    );
    expect((await bytesOnDisk('dc2')) - before[1]).toBeLessThanOrEqual(MB);
  });
});

it('gives a reader the old object or the new one, though the old goes at once', async () => {
  const space = await namespaceOn(south, 'tight', ['dc1']);
  await space.set('Quota', `bytes: ${MB}`);
  await space.put('dc1', 'a', randomBytes(0.9 * MB));
  const store = south.provider('dc1', BlobStore);
  const open = store.open.bind(store);
  const newer = randomBytes(0.9 * MB);
  jest.spyOn(store, 'open').mockImplementationOnce((...call) => space.put('dc1', 'a', newer).then(() => open(...call)));
  expect((await space.at('dc1', 'a')).bytes.equals(newer)).toBe(true);
});

it('lets the oldest go first, and keeps neither a rename nor a change of labels', async () => {
  const space = await namespaceOn(south, 'order', ['dc1', 'dc2']);
  await space.set('Quota', 'bytes: 1000');
  for (const name of ['c', 'b', 'a']) {
    await space.put('dc1', name, name.repeat(300));
    await space.at('dc1', name, { method: 'DELETE' });
  }
  await space.put('dc1', 'new', 'n'.repeat(300));
  await space.move('dc1', 'new', 'renamed');
  await space.at('dc1', 'renamed', { method: 'PATCH', headers: { 'hansa-meta-k': 'v' } });
  expect(await keptNames(space, 'dc1')).toEqual(['a', 'b']);
  await space.reads('dc2', 'renamed', 'n'.repeat(300));
  await eventually(async () => expect(await keptNames(space, 'dc2')).toEqual(['a', 'b']));

  await south.sql('dc1', `UPDATE kept SET kept_until = now() WHERE name = 'b'`);
  await south.provider('dc1', KeptVersions).expire();
  expect(await keptNames(space, 'dc1')).toEqual(['a']);
});

it('is switched by an owner, and by nobody else', async () => {
  const space = await namespaceOn(south, 'switched', ['dc1']);
  await south.addUser('member');
  await expect(space.set('Trash', 'days: 0', 'member')).rejects.toMatchObject({ code: 'forbidden' });
  await expect(space.set('Trash', 'days: 3651')).rejects.toMatchObject({ code: 'limit_exceeded' });
});

it('keeps its reserve of disk: the trash gives way, then writes are refused, and deleting makes room', async () => {
  await south.addDc('small', { reserveBytes: 100 * MB });
  const space = await namespaceOn(south, 'disk', ['small']);
  jest
    .spyOn(south.provider('small', BlobStore), 'space')
    .mockImplementation(async () => ({ free: 130 * MB - (await bytesOnDisk('small')), total: 130 * MB }));
  const put = async (name, megabytes) => (await space.put('small', name, randomBytes(megabytes * MB))).code;
  for (const name of ['older', 'newer']) {
    await put(name, 10);
    await space.at('small', name, { method: 'DELETE' });
  }
  expect([await put('too large', 40), await keptNames(space, 'small')]).toEqual(['storage_full', ['newer', 'older']]);
  expect([await put('a', 18), await keptNames(space, 'small')]).toEqual([undefined, ['newer']]);
  expect(await put('b', 18)).toBe('storage_full');
  expect((await space.at('small', 'a')).status).toBe(200);
  await space.at('small', 'a', { method: 'DELETE' });
  expect(await put('b', 18)).toBeUndefined();
});
