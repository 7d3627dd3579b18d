import { createCipheriv, createHash, randomUUID } from 'node:crypto';
import { readExactly } from '../../../../../apps/storage-dc/src/storage/blobs/read-exactly.js';

export const MIB = 1024 * 1024;
const FIRST = '00000000-0000-0000-0000-000000000000';
export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** The same bytes for the same seed, with no stretch repeated. */
export function bytesOf(size, seed = 1) {
  return createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(size));
}

export async function* chunksOf(bytes, size = 65_521) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

export async function kept(store, bytes, chunkSize = undefined) {
  const staged = await store.stage(chunksOf(bytes, chunkSize));
  await staged.keep();
  return staged.id;
}

export async function read(store, id, start, length) {
  const reader = await store.open(id, { start, length });
  return readExactly(reader, length).finally(() => reader.close());
}

export async function listed(store, after = FIRST) {
  const ids = [];
  for await (const id of store.list(after)) ids.push(id);
  return ids;
}

/** What every blob store does. `fresh` gives an empty store, and a count of the uploads staged in it. */
export function blobStoreContract(fresh) {
  let store, countStaged;
  beforeEach(async () => ({ store, countStaged } = await fresh()));
  afterEach(() => store.close());
  const LARGE = 17 * MIB;
  const missing = { kind: 'missing' };

  it.each([0, 1, MIB - 1, MIB + 1, 8 * MIB - 1, 8 * MIB, 8 * MIB + 1, 16 * MIB, LARGE])(
    'gives back %i bytes as they came',
    async (size) => {
      const bytes = bytesOf(size);
      const blob = await kept(store, bytes);
      const reader = await store.open(blob, { start: 0, length: size });
      expect(sha256(await readExactly(reader, size).finally(() => reader.close()))).toBe(sha256(bytes));
      expect([await listed(store), await countStaged()]).toEqual([[blob], 0]);
    },
  );

  it.each([
    [3000, 1],
    [LARGE, LARGE],
  ])('takes %i bytes in chunks of %i', async (size, chunkSize) => {
    const bytes = bytesOf(size);
    expect(sha256(await read(store, await kept(store, bytes, chunkSize), 0, size))).toBe(sha256(bytes));
  });

  it('reads a range, and nothing beyond it', async () => {
    const bytes = bytesOf(LARGE);
    const id = await kept(store, bytes);
    for (const [start, length] of [
      [0, 1],
      [5, 0],
      [8 * MIB - 3, 7],
      [LARGE - 1, 1],
    ]) {
      const reader = await store.open(id, { start, length });
      const into = Buffer.alloc(100);
      expect(into.subarray(0, await reader.read(into))).toEqual(bytes.subarray(start, start + length));
      expect(await reader.read(into)).toBe(0);
      await reader.close();
    }
  });

  describe.each([100, LARGE])('with %i bytes', (size) => {
    const bytes = bytesOf(size);

    it('shows nothing that is only staged, and leaves nothing once it is discarded', async () => {
      const staged = await store.stage(chunksOf(bytes));
      await expect(read(store, staged.id, 0, 1)).rejects.toMatchObject(missing);
      await staged.discard();
      await staged.discard();
      expect([await listed(store), await countStaged()]).toEqual([[], 0]);
    });

    it('does not undo keep by discard', async () => {
      const staged = await store.stage(chunksOf(bytes));
      await staged.keep();
      await staged.discard();
      expect(sha256(await read(store, staged.id, 0, size))).toBe(sha256(bytes));
    });

    it("passes on the content's own failure, and leaves nothing", async () => {
      const failure = new Error('cut short');
      async function* content() {
        yield* chunksOf(bytes);
        throw failure;
      }
      await expect(store.stage(content())).rejects.toBe(failure);
      expect([await listed(store), await countStaged()]).toEqual([[], 0]);
    });

    it('lets a reader finish a blob that is removed', async () => {
      const id = await kept(store, bytes);
      const reader = await store.open(id, { start: 0, length: size });
      await store.remove(id);
      await store.remove(id);
      expect(sha256(await readExactly(reader, size).finally(() => reader.close()))).toBe(sha256(bytes));
      await expect(read(store, id, 0, 1)).rejects.toMatchObject(missing);
    });
  });

  it('tells a blob that is too short from one that is missing', async () => {
    const id = await kept(store, bytesOf(10));
    await expect(read(store, id, 0, 11)).rejects.toMatchObject({ kind: 'damaged' });
    await expect(read(store, id, 10, 1)).rejects.toMatchObject({ kind: 'damaged' });
    await expect(read(store, randomUUID(), 0, 1)).rejects.toMatchObject(missing);
  });

  it('removes only the staged uploads that have been idle', async () => {
    const id = await kept(store, bytesOf(10));
    const staged = await store.stage(chunksOf(bytesOf(LARGE)));
    await store.removeStagedBefore(new Date(Date.now() - 3_600_000));
    expect(await countStaged()).toBe(1);
    await store.removeStagedBefore(new Date(Date.now() + 3_600_000));
    expect([await listed(store), await countStaged()]).toEqual([[id], 0]);
    await expect(staged.keep()).rejects.toThrow();
    await staged.discard();
  });

  it('lists concurrent writes in order, from any id', async () => {
    const ids = (await Promise.all(Array.from({ length: 30 }, (_, n) => kept(store, bytesOf(5, n))))).sort();
    expect([await listed(store), await listed(store, ids[9])]).toEqual([ids, ids.slice(10)]);
  });

  it('keeps one mark, which is no blob', async () => {
    expect(await store.readMark()).toBeUndefined();
    await store.writeMark('the first');
    await store.writeMark('second');
    expect([await store.readMark(), await listed(store)]).toEqual(['second', []]);
  });

  it('takes nothing but a UUID as an id', async () => {
    await expect(store.open('../mark', { start: 0, length: 1 })).rejects.toThrow('UUID');
    await expect(store.remove('../mark')).rejects.toThrow('UUID');
  });
}
