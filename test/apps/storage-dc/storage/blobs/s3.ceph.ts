import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect as dial, createServer } from 'node:net';
import pMap from 'p-map';
import { bearerToken } from '#capability';
import { blobOptionsSchema } from '../../../../../apps/storage-dc/src/settings/blobs.js';
import { readExactly } from '../../../../../apps/storage-dc/src/storage/blobs/read-exactly.js';
import { connect } from '../../../../../apps/storage-dc/src/storage/blobs/s3/client.js';
import { MAX_PARTS, PART_PLAN } from '../../../../../apps/storage-dc/src/storage/blobs/s3/parts.js';
import { S3BlobStore } from '../../../../../apps/storage-dc/src/storage/blobs/s3/s3-blob-store.js';
import { Scrubber } from '../../../../../apps/storage-dc/src/storage/scrubbing/scrubber.js';
import { eventually, http, startDomain } from '../../../../harness/index.js';
import { blobStoreContract, bytesOf, chunksOf, kept, listed, MIB, read, sha256 } from './contract.js';

const ceph = JSON.parse(process.env.HANSA_TEST_S3);
const optionsWith = (more = {}) =>
  blobOptionsSchema.parse({ s3: { ...ceph, bucket: 'hansa', prefix: `${randomUUID()}/`, ...more } }).s3;
const s3 = connect(optionsWith());
const SPOOLING = { memoryParts: 1, memoryBytes: 5 * MIB, fileBytes: 6 * MIB };

/** The way to Ceph. It can be down, or break once after `breakAfter` more bytes in either direction. */
const link = { down: false, breakAfter: Infinity, sockets: new Set() };
link.cut = () => link.sockets.forEach((socket) => socket.destroy());
link.server = createServer((near) => {
  if (link.down) return near.destroy();
  const far = dial(Number(new URL(ceph.endpoint).port), '127.0.0.1');
  for (const [from, to] of [
    [near, far],
    [far, near],
  ]) {
    link.sockets.add(from);
    from.on('error', () => undefined).on('close', () => (link.sockets.delete(from), to.end()));
    from.pipe(to);
    from.on('data', ({ length }) => {
      if ((link.breakAfter -= length) > 0) return;
      link.breakAfter = Infinity;
      link.cut();
    });
  }
});
beforeAll(async () => {
  await once(link.server.listen(0, '127.0.0.1'), 'listening');
  link.endpoint = `http://127.0.0.1:${link.server.address().port}`;
});
afterAll(() => {
  link.cut();
  link.server.close();
  s3.destroy();
});

describe.each([
  ['memory', PART_PLAN],
  ['files', SPOOLING],
])('a bucket, with parts in %s,', (_, plan) => {
  blobStoreContract(async () => {
    const options = optionsWith();
    const uploads = () => s3.listMultipartUploads({ Bucket: options.bucket, Prefix: options.prefix });
    return {
      store: await S3BlobStore.open(options, { plan }),
      countStaged: async () => (await uploads()).Uploads?.length ?? 0,
    };
  });
});

describe('a bucket', () => {
  let store;
  afterEach(() => store?.close());

  it('has parts enough for 5 TiB', () => {
    const { memoryParts, memoryBytes, fileBytes } = PART_PLAN;
    expect(memoryParts * memoryBytes + (MAX_PARTS - memoryParts) * fileBytes).toBeGreaterThanOrEqual(5 * 1024 ** 4);
  });

  it('is refused at the start if it is absent or the secret is wrong', async () => {
    await expect(S3BlobStore.open(optionsWith({ bucket: 'absent' }))).rejects.toThrow('Create it');
    await expect(S3BlobStore.open(optionsWith({ secretAccessKey: 'wrong' }))).rejects.toThrow('Check the keys');
  });

  it.each([MIB, 9 * MIB])('says that it has no room for %i bytes', async (size) => {
    store = await S3BlobStore.open(optionsWith({ bucket: 'full' }));
    await expect(kept(store, bytesOf(size))).rejects.toMatchObject({ code: 'storage_full' });
  });

  it('is listed past the end of a page', async () => {
    store = await S3BlobStore.open(optionsWith());
    const ids = await pMap(Array(1010).keys(), () => kept(store, bytesOf(1)), { concurrency: 16 });
    expect(await listed(store)).toEqual(ids.sort());
  });

  it.each([2, 8])('is written and read whole over a link that breaks after %i MiB', async (after) => {
    store = await S3BlobStore.open(optionsWith({ endpoint: link.endpoint }), { plan: SPOOLING });
    const bytes = bytesOf(17 * MIB);
    link.breakAfter = after * MIB;
    const id = await kept(store, bytes);
    expect(link.breakAfter).toBe(Infinity);
    link.breakAfter = after * MIB;
    expect(sha256(await read(store, id, 0, bytes.length))).toBe(sha256(bytes));
    expect(link.breakAfter).toBe(Infinity);
  });

  it('goes on serving while a hundred readers idle', async () => {
    store = await S3BlobStore.open(optionsWith());
    const bytes = bytesOf(MIB);
    const id = await kept(store, bytes);
    const readers = await Promise.all(Array.from({ length: 100 }, () => store.open(id, { start: 0, length: MIB })));
    await (await store.stage(chunksOf(bytes))).keep();
    expect(sha256(await readExactly(readers[0], MIB))).toBe(sha256(bytes));
    await Promise.all(readers.map((reader) => reader.close()));
  });
});

describe('a DC on a bucket', () => {
  let south, at, options;
  const rows = () => south.sql('dc2', 'SELECT blob, damaged FROM objects ORDER BY name');
  const scrub = async () => {
    await south.sql('dc2', `UPDATE scrub_passes SET started_at = '-infinity' WHERE kind = 'content'`);
    await south.provider('dc2', Scrubber).scrub();
  };
  const contents = { large: bytesOf(20 * MIB), small: bytesOf(100), text: Buffer.alloc(MIB, 'hansa ') };

  beforeAll(async () => {
    options = optionsWith({ endpoint: link.endpoint });
    south = await startDomain('south.example', { resources: true });
    await south.addDc('dc2', { blobs: { s3: options } });
    await south.gql(
      'securityManager',
      'mutation { createNamespace(input: { name: "store", dcs: ["dc1", "dc2"] }) { name } }',
    );
    const token = bearerToken(await south.credential('admin', south, 'store'));
    at = (name, request = {}, query = '') => http(south.dataUrl('store', name, 'dc2') + query, { token, ...request });
  });
  afterAll(() => south?.close());

  it('stores, compresses, serves ranges and replicates to a folder', async () => {
    for (const [name, body] of Object.entries(contents))
      expect((await at(name, { method: 'PUT', body })).status).toBe(201);
    await eventually(async () =>
      expect(await south.sql('dc1', 'SELECT FROM objects WHERE blob IS NOT NULL')).toHaveLength(3),
    );
    await at('text', { method: 'POST' }, '?compress');
    expect(await south.sql('dc2', 'SELECT name FROM objects WHERE encoding IS NOT NULL')).toEqual([{ name: 'text' }]);
    for (const [name, body] of Object.entries(contents)) {
      expect(sha256((await at(name)).bytes)).toBe(sha256(body));
      expect((await at(name, { headers: { range: 'bytes=-7' } })).bytes).toEqual(body.subarray(-7));
    }
  });

  it('refuses writes, reads from the replica and marks nothing while the store is down', async () => {
    const before = await rows();
    link.down = true;
    link.cut();
    expect((await at('small', { method: 'PUT', body: 'new' })).code).toBe('unavailable');
    expect(sha256((await at('large')).bytes)).toBe(sha256(contents.large));
    await expect(scrub()).rejects.toMatchObject({ code: 'unavailable' });
    link.down = false;
    expect(await rows()).toEqual(before);
  });

  it('repairs keys that were deleted or overwritten', async () => {
    const before = await rows();
    const [large, small, text] = before.map(({ blob }) => ({ Bucket: 'hansa', Key: `${options.prefix}blobs/${blob}` }));
    await s3.deleteObject(large);
    await s3.putObject({ ...small, Body: bytesOf(100, 2) });
    await s3.putObject({ ...text, Body: 'short' });
    await scrub();
    await eventually(async () =>
      expect(await rows()).toEqual(
        before.map(({ blob }) => ({ blob: expect.not.stringMatching(blob), damaged: false })),
      ),
    );
    await south.stop('dc1');
    for (const [name, body] of Object.entries(contents)) expect(sha256((await at(name)).bytes)).toBe(sha256(body));
  });
});
