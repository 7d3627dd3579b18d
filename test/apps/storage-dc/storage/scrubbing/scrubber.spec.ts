import { readFile, rename, rm, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { bearerToken } from '#capability';
import { BlobStore } from '../../../../../apps/storage-dc/src/storage/blobs/blob-store.js';
import { StoreMark } from '../../../../../apps/storage-dc/src/storage/blobs/store-mark.js';
import { Scrubber } from '../../../../../apps/storage-dc/src/storage/scrubbing/scrubber.js';
import { eventually, http, startDomain } from '../../../../harness/index.js';
import { bytesOf, sha256 } from '../blobs/contract.js';

const contents = {
  flipped: bytesOf(300_000, 1),
  cut: bytesOf(300_000, 2),
  gone: bytesOf(9, 3),
  sound: bytesOf(9, 4),
  member: Buffer.alloc(600_000, 'hansa '),
  index: Buffer.alloc(600_000, 'asnah '),
};
let south, at, directory;

const blobs = async (dc = 'dc1') =>
  Object.fromEntries(
    (await south.sql(dc, 'SELECT name, blob FROM objects WHERE blob IS NOT NULL AND NOT damaged')).map(
      ({ name, blob }) => [name, blob],
    ),
  );
const pathOf = (blob) => join(directory, 'blobs', blob.slice(0, 2), blob);
const damaged = () => south.sql('dc1', 'SELECT name FROM versions WHERE damaged');
const metrics = async () => (await http(`${south.urls.dc1}/metrics`)).text;
const passOf = async (kind) => (await south.sql('dc1', 'SELECT * FROM scrub_passes WHERE kind = $1', [kind]))[0];
const makeDue = (kind) =>
  south.sql('dc1', `UPDATE scrub_passes SET started_at = '-infinity', finished_at = NULL WHERE kind = $1`, [kind]);
const scrub = () => south.provider('dc1', Scrubber).scrub();

/** The DC's own job may be the one that makes the pass. */
async function finish(kind = 'content') {
  await eventually(async () => {
    await (kind === 'content' ? scrub() : south.provider('dc1', Scrubber).recheck());
    expect((await passOf(kind)).finished_at).not.toBeNull();
  });
}

async function flip(blob, position) {
  const bytes = await readFile(pathOf(blob));
  bytes[(bytes.length + position) % bytes.length] ^= 1;
  await writeFile(pathOf(blob), bytes);
}

async function restart(scrubOptions = {}) {
  await south.stop('dc1');
  south.options.dc1.scrub = scrubOptions;
  await south.start('dc1');
}

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 2 });
  ({ directory } = south.options.dc1.blobs);
  await south.gql(
    'securityManager',
    'mutation { createNamespace(input: { name: "store", dcs: ["dc1", "dc2"] }) { name } }',
  );
  const token = bearerToken(await south.credential('admin', south, 'store'));
  at = (name, request = {}, query = '') => http(south.dataUrl('store', name) + query, { token, ...request });
  for (const [name, body] of Object.entries(contents)) await at(name, { method: 'PUT', body });
  await eventually(async () => expect(Object.keys(await blobs('dc2'))).toHaveLength(6));
}, 120_000);
afterEach(() => jest.restoreAllMocks());
afterAll(() => south?.close());

it('repairs from a replica the blobs that are changed, cut short or gone, compressed or not', async () => {
  for (const name of ['member', 'index']) await at(name, { method: 'POST' }, '?compress');
  expect(await south.sql('dc1', 'SELECT FROM objects WHERE encoding IS NOT NULL')).toHaveLength(2);
  await makeDue('content');
  await finish();
  expect(await metrics()).toContain('hansa_dc_scrub_blobs_total{verdict="sound"} 6');

  const before = await blobs();
  await flip(before.flipped, 299_999);
  await flip(before.member, 40);
  await flip(before.index, -12);
  await truncate(pathOf(before.cut), 1000);
  await rm(pathOf(before.gone));
  await makeDue('content');
  await finish();
  await eventually(async () => expect(await damaged()).toEqual([]));
  const after = await blobs();
  expect(Object.keys(after).filter((name) => after[name] === before[name])).toEqual(['sound']);
  for (const [name, body] of Object.entries(contents))
    expect(sha256(await readFile(pathOf(after[name])))).toBe(sha256(body));
  expect(await metrics()).toMatch(/verdict="damaged"} 4\n.*verdict="missing"} 1\n/);
});

it('refuses to serve damage that no replica can mend, until the blob is put back', async () => {
  await south.stop('dc2');
  const { flipped } = await blobs();
  await flip(flipped, 0);
  await makeDue('content');
  await finish();
  expect((await at('flipped')).code).toBe('unavailable');
  expect(await metrics()).toContain('hansa_dc_damaged_blobs 1');
  await flip(flipped, 0);
  await makeDue('damaged');
  await finish('damaged');
  expect(sha256((await at('flipped')).bytes)).toBe(sha256(contents.flipped));
});

it('marks nothing when the store goes away in the middle of a pass, and resumes there after a restart', async () => {
  const ids = Object.values(await blobs()).sort();
  const store = south.provider('dc1', BlobStore);
  const open = store.open.bind(store);
  jest.spyOn(store, 'open').mockImplementation(async (id, range) => {
    if (id === ids[2]) await rename(directory, `${directory}-away`);
    return open(id, range);
  });
  await makeDue('content');
  await scrub();
  await eventually(async () => expect(await passOf('content')).toMatchObject({ cursor: ids[1], holder: null }));
  expect(await damaged()).toEqual([]);

  await south.stop('dc1');
  await rename(`${directory}-away`, directory);
  await south.start('dc1');
  await finish();
  expect(await metrics()).toContain('verdict="sound"} 4');
});

it('passes over a blob that the store fails to serve, without calling it damaged', async () => {
  jest.spyOn(south.provider('dc1', BlobStore), 'open').mockRejectedValueOnce(new Error('too many open files'));
  await makeDue('content');
  await finish();
  expect(await damaged()).toEqual([]);
  expect(await metrics()).toContain('verdict="unreadable"} 1');
});

it("reads each blob once however many try, and takes over a dead process's pass when its lease ends", async () => {
  const opened = jest.spyOn(south.provider('dc1', BlobStore), 'open');
  await south.sql(
    'dc1',
    `UPDATE scrub_passes SET holder = gen_random_uuid(), held_until = 'infinity' WHERE kind = 'content'`,
  );
  await makeDue('content');
  await scrub();
  expect(opened).not.toHaveBeenCalled();
  await south.sql('dc1', 'UPDATE scrub_passes SET held_until = now()');
  await Promise.all([finish(), finish(), finish()]);
  expect(opened).toHaveBeenCalledTimes(6);
});

it('stops at once in the middle of a slow pass', async () => {
  await makeDue('content');
  await restart({ bytesPerSecond: 1024 });
  await eventually(async () => expect((await passOf('content')).holder).not.toBeNull());
  await restart();
  await finish();
  expect(await damaged()).toEqual([]);
});

it('drops a part of an upload that is lost, and lets nothing adopt garbage that is', async () => {
  const { uploadId } = (await at('parts', { method: 'POST' }, '?uploads')).json;
  await at('parts', { method: 'PUT', body: 'part' }, `?uploadId=${uploadId}&part=1`);
  await at('ended', { method: 'PUT', body: 'ended' });
  const { ended } = await blobs();
  await south.gql('securityManager', 'mutation { setNamespaceTrash(namespace: "store", days: 0) { name } }');
  await at('ended', { method: 'DELETE' });
  const adoptable = () => south.sql('dc1', 'SELECT FROM garbage WHERE blob = $1 AND sha256 IS NOT NULL', [ended]);
  await eventually(async () => expect(await adoptable()).toHaveLength(1));
  const [{ blob }] = await south.sql('dc1', 'SELECT blob FROM upload_parts');
  await Promise.all([rm(pathOf(blob)), rm(pathOf(ended))]);
  await makeDue('content');
  await finish();
  expect(await adoptable()).toEqual([]);
  expect((await at('parts', {}, `?uploadId=${uploadId}`)).json.parts).toEqual([]);
});

it('refills an emptied store only once the operator accepts it', async () => {
  await south.start('dc2');
  await south.stop('dc1');
  await rm(directory, { recursive: true });
  await south.start('dc1');
  await south.provider('dc1', StoreMark).renew();
  await makeDue('content');
  await scrub();
  expect(await damaged()).toEqual([]);
  expect(await metrics()).toContain('hansa_dc_store_mismatch 1');

  const { adoptStore } = JSON.parse(south.logLines.findLast((line) => line.includes('"standing":"blank"')));
  await restart({ adoptStore });
  await south.provider('dc1', StoreMark).renew();
  await finish();
  await eventually(async () => expect(await damaged()).toEqual([]));
  const after = await blobs();
  for (const [name, body] of Object.entries(contents))
    expect(sha256(await readFile(pathOf(after[name])))).toBe(sha256(body));

  await rm(join(directory, 'mark'));
  await south.provider('dc1', StoreMark).renew();
  expect(await metrics()).toContain('hansa_dc_store_mismatch 1');
});
