import { hash, randomBytes } from 'node:crypto';
import { readFile, rename, rm, truncate } from 'node:fs/promises';
import { jest } from '@jest/globals';
import { Repairs } from '../../../../apps/storage-dc/src/replication/repairs.js';
import { ReplicaClient } from '../../../../apps/storage-dc/src/replication/replica-client.js';
import { BlobFault, BlobStore } from '../../../../apps/storage-dc/src/storage/blobs/blob-store.js';
import { FolderBlobStore } from '../../../../apps/storage-dc/src/storage/blobs/folder-blob-store.js';
import { eventually, http, startDomain } from '../../../harness/index.js';
import { collectGarbage, namespaceOn } from './site.js';

const BLOCK = 256 * 1024;
let south, pair, lone;
const digest = (bytes) => hash('sha256', bytes);
const range = (first, last) => ({ headers: { range: `bytes=${first}-${last}` } });
/** What a client takes for good, if anything. */
const accepted = (answer) =>
  answer.then(
    ({ status, bytes }) => (status < 300 ? digest(bytes) : status),
    () => 'broken off',
  );
const forgetSums = (dc) => south.sql(dc, 'DELETE FROM block_sums');

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 2 });
  pair = await namespaceOn(south, 'pair', ['dc1', 'dc2']);
  lone = await namespaceOn(south, 'lone', ['dc1']);
}, 120_000);
afterEach(() => jest.restoreAllMocks());
afterAll(() => south?.close());

it('serves every range on either side of a block boundary, also of compressed content', async () => {
  const size = 5 * BLOCK + 17;
  const edges = [0, 1, BLOCK - 1, BLOCK, BLOCK + 1, 4 * BLOCK, 5 * BLOCK, size - 1];
  for (const [name, content] of Object.entries({ raw: randomBytes(size), packed: Buffer.alloc(size, 'abcdefg') })) {
    await lone.put('dc1', name, content);
    await lone.at('dc1', name, { method: 'POST' }, '?compress');
    for (const first of edges) {
      for (const last of edges.filter((edge) => edge >= first))
        expect(await accepted(lone.at('dc1', name, range(first, last)))).toBe(
          digest(content.subarray(first, last + 1)),
        );
    }
  }
  expect(await lone.rows('dc1', 'objects', 'encoding IS NULL AS raw')).toEqual([{ raw: false }, { raw: true }]);
});

describe.each([
  ['a small object', 1000, 500],
  ['one block', BLOCK, BLOCK - 1],
  ['the first of many blocks', 12 * BLOCK, 3],
  ['the last of many blocks', 12 * BLOCK + 1, 12 * BLOCK],
])('a flipped bit in %s', (title, size, position) => {
  const around = [Math.max(0, position - 5), position];
  const reads = [
    ['all', {}, (content) => content],
    ['a range', range(...around), (content) => content.subarray(around[0], position + 1)],
  ];

  it.each(reads)('is passed over for another replica when %s is read, and is repaired', async (how, request, part) => {
    const [name, content] = [`${title} ${how}`, randomBytes(size)];
    await pair.put('dc1', name, content);
    await pair.blobPath('dc2', name);
    await pair.flip('dc1', name, position);
    expect(await accepted(pair.at('dc1', name, request))).toBe(digest(part(content)));
    await eventually(async () =>
      expect(digest(await readFile(await pair.blobPath('dc1', name)))).toBe(digest(content)),
    );
  });

  it.each(reads.flatMap((read) => [true, false].map((summed) => [read[0], summed, read[1]])))(
    'is not taken for good when %s is read with no other replica (block sums: %s)',
    async (how, summed, request) => {
      const name = `${title} ${how} ${summed}`;
      await lone.put('dc1', name, randomBytes(size));
      if (!summed) await forgetSums('dc1');
      await lone.flip('dc1', name, position);
      expect([503, 'broken off']).toContain(await accepted(lone.at('dc1', name, request)));
      expect(await lone.rows('dc1', 'objects', 'damaged', name)).toEqual([{ damaged: true }]);
    },
  );
});

it('breaks off a download of a very large blob without sums, if it proves damaged at its end', async () => {
  await lone.put('dc1', 'huge', Buffer.alloc(65 * 1024 * 1024, 'hansa'));
  await forgetSums('dc1');
  await lone.flip('dc1', 'huge', 7);
  expect(await accepted(lone.at('dc1', 'huge'))).toBe('broken off');
});

it('gives a blob of an earlier release its sums when a range of it is read', async () => {
  const content = randomBytes(3 * BLOCK);
  await lone.put('dc1', 'old', content);
  await forgetSums('dc1');
  expect(await accepted(lone.at('dc1', 'old', range(BLOCK, BLOCK + 9)))).toBe(
    digest(content.subarray(BLOCK, BLOCK + 10)),
  );
  expect(await south.sql('dc1', 'SELECT length(sums) FROM block_sums')).toEqual([{ length: 12 }]);
});

it.each([
  ['cut short', (path) => truncate(path, BLOCK + 5)],
  ['gone', (path) => rm(path)],
])('serves a blob that is %s from another replica', async (name, harm) => {
  const content = randomBytes(9 * BLOCK);
  await pair.put('dc1', name, content);
  await pair.blobPath('dc2', name);
  await harm(await pair.blobPath('dc1', name));
  expect(await accepted(pair.at('dc1', name))).toBe(digest(content));
});

it.each(['MOVE', 'COPY'])('sends no bytes for a %s, so damage at one replica stays there', async (method) => {
  const [from, to, content] = [`${method}-a`, `${method}-z`, randomBytes(2 * BLOCK)];
  await pair.put('dc1', from, content);
  const sound = await pair.blobPath('dc2', from);
  await pair.flip('dc1', from);
  const fetches = jest.spyOn(south.provider('dc2', ReplicaClient), 'content');
  await pair.move('dc1', from, to, method);
  await pair.at('dc1', from, { method: 'DELETE' });
  await pair.reads('dc2', from, 'not_found');
  expect(await pair.blobPath('dc2', to)).toBe(sound);
  await collectGarbage(south, 'dc2');
  expect(await accepted(pair.at('dc2', to))).toBe(digest(content));
  expect(fetches).not.toHaveBeenCalled();
});

it('fetches content once, however many names it has', async () => {
  await south.stop('dc2');
  await pair.put('dc1', 'many-0', randomBytes(5000));
  for (let n = 1; n < 70; n++) await pair.move('dc1', 'many-0', `many-${n}`, 'COPY');
  await south.start('dc2');
  const paths = await Promise.all(Array.from({ length: 70 }, (_, n) => pair.blobPath('dc2', `many-${n}`)));
  expect(new Set(paths).size).toBe(1);
});

it('lets a new replica serve though one blob is lost, and names the object', async () => {
  const growing = await namespaceOn(south, 'growing', ['dc1']);
  for (const name of ['bad', 'good']) await growing.put('dc1', name, randomBytes(3 * BLOCK));
  await growing.flip('dc1', 'bad', 2 * BLOCK);
  await growing.place(['dc1', 'dc2']);
  await eventually(async () => {
    await south.sql('dc2', 'UPDATE wanted_blobs SET retry_at = now() WHERE denials BETWEEN 1 AND 2');
    expect(await growing.states()).toEqual(['dc1 SERVING', 'dc2 SERVING']);
    expect(await growing.troubles()).toContain('"bad"');
  });
  expect((await growing.at('dc2', 'good')).status).toBe(200);
  await growing.put('dc1', 'bad', 'again');
  await growing.reads('dc2', 'bad', 'again');
});

it('refuses to make a version from content that it cannot get, and names the source', async () => {
  jest.spyOn(south.provider('dc2', Repairs), 'startDue').mockResolvedValue();
  await pair.put('dc1', 'far', randomBytes(100));
  await eventually(async () => expect((await pair.at('dc2', 'far', { method: 'HEAD' })).status).toBe(200));
  await south.stop('dc1');
  expect((await pair.move('dc2', 'far', 'near')).json.detail).toContain('"far"');
  await south.start('dc1');
  expect((await pair.move('dc2', 'far', 'near')).status).toBe(201);
});

it.each([true, false])('stores nothing while its disk is not mounted (restarted: %s)', async (restarted) => {
  const { directory } = south.options.dc1.blobs;
  await lone.put('dc1', `before ${restarted}`, randomBytes(2 * BLOCK));
  if (restarted) await south.stop('dc1');
  await rename(directory, `${directory}-away`);
  if (restarted) await south.start('dc1');
  const refused = await lone.put('dc1', 'meanwhile', 'text');
  expect([refused.status, refused.json.detail]).toEqual([503, expect.stringContaining('not mounted')]);
  expect((await http(`${south.urls.dc1}/readyz`)).status).toBe(503);
  expect((await lone.at('dc1', `before ${restarted}`)).status).toBe(503);

  await rm(directory, { recursive: true, force: true });
  await rename(`${directory}-away`, directory);
  expect((await lone.at('dc1', 'meanwhile')).status).toBe(404);
  expect((await lone.at('dc1', `before ${restarted}`)).status).toBe(200);
  expect((await lone.put('dc1', `after ${restarted}`, 'text')).status).toBe(201);
});

it('acknowledges no write that went to the bare mount point just before the disk came back', async () => {
  const { directory } = south.options.dc1.blobs;
  const store = south.provider('dc1', BlobStore);
  const stage = store.stage.bind(store);
  jest.spyOn(store, 'stage').mockImplementationOnce(async (content) => {
    await rename(directory, `${directory}-away`);
    await FolderBlobStore.open(directory);
    const staged = await stage(content);
    const keep = async () => {
      await staged.keep();
      await rm(directory, { recursive: true });
      await rename(`${directory}-away`, directory);
    };
    return { ...staged, keep };
  });
  const refused = await lone.put('dc1', 'between', 'text');
  expect([refused.status, refused.json.detail]).toEqual([503, expect.stringContaining('swapped')]);
  expect((await lone.at('dc1', 'between')).status).toBe(404);
});

it('takes no blob for lost that was missed just before the disk came back', async () => {
  await lone.put('dc1', 'missed', randomBytes(2 * BLOCK));
  const store = south.provider('dc1', BlobStore);
  jest.spyOn(store, 'open').mockRejectedValueOnce(new BlobFault('missing', 'away'));
  await lone.at('dc1', 'missed');
  expect(south.logLines.filter((line) => line.includes('"name":"missed"'))).toEqual([]);
  expect((await lone.at('dc1', 'missed')).status).toBe(200);
});

it('soon serves the only copy again if the fault that marked it has passed', async () => {
  await lone.put('dc1', 'passing', randomBytes(2 * BLOCK));
  jest.spyOn(south.provider('dc1', BlobStore), 'open').mockRejectedValueOnce(new BlobFault('damaged', 'EIO'));
  await lone.at('dc1', 'passing');
  expect(south.logLines.filter((line) => line.includes('"name":"passing"'))).not.toEqual([]);
  await lone.blobPath('dc1', 'passing');
  expect((await lone.at('dc1', 'passing')).status).toBe(200);
});
