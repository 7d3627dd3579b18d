import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import {
  access,
  type FileHandle,
  mkdir,
  open,
  opendir,
  readdir,
  readFile,
  rename,
  rm,
  stat,
  statfs,
  writeFile,
} from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { codeOf, messageOf, Problem } from '#problem';
import {
  BLOB_ID,
  BlobFault,
  type BlobReader,
  BlobStore,
  type ByteRange,
  checkedId,
  type StagedBlob,
} from './blob-store.js';
import { explainedDiskError } from './disk-errors.js';

const WRITE_BYTES = 1024 * 1024;
const WRITE_CHUNKS = 512;
/** The disk gets a large blob as it comes, so that the last sync has little left to do. */
const SYNC_BYTES = 32 * 1024 * 1024;
/** A read that takes longer was not from memory, and for a while the event loop is not made to wait for another. */
const QUICK_READ_MS = 2;
const WARY_FACTOR = 20;
/** ext, XFS, Btrfs, ZFS, F2FS, tmpfs and overlayfs. A network's mount can stall, and the event loop must not wait on one. */
const LOCAL_FILE_SYSTEMS = new Set([0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0xf2f52010, 0x01021994, 0x794c7630]);
const SHARDS = Array.from({ length: 256 }, (_, n) => n.toString(16).padStart(2, '0'));

function failedRead(id: string, cause: unknown): never {
  if (codeOf(cause) === 'ENOENT') throw new BlobFault('missing', `The blob ${id} is not in the store.`, { cause });
  if (codeOf(cause) === 'EIO') throw new BlobFault('damaged', `The disk cannot read the blob ${id}.`, { cause });
  throw cause;
}

function ignoreAbsence(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
}

async function sync(path: string): Promise<void> {
  const handle = await open(path, 'r');
  await handle.sync().finally(() => handle.close());
}

async function append(file: FileHandle, chunks: Buffer[], size: number): Promise<void> {
  const { bytesWritten } = await file.writev(chunks);
  // A disk that fills up first writes short, and says why only when asked for the rest.
  if (bytesWritten < size) await file.writeFile(Buffer.concat(chunks).subarray(bytesWritten));
}

/** Gathers the network's small chunks into large writes, and receives the next while one is being written. */
async function copy(content: AsyncIterable<Buffer>, file: FileHandle, held: { bytes: number }): Promise<void> {
  let chunks: Buffer[] = [];
  let size = 0;
  let writing: Promise<void> = Promise.resolve();
  let syncing: Promise<void> = Promise.resolve();
  let unsynced = 0;
  for await (const chunk of content) {
    chunks.push(chunk);
    size += chunk.length;
    held.bytes += chunk.length;
    if (size < WRITE_BYTES && chunks.length < WRITE_CHUNKS) continue;
    await writing;
    if ((unsynced += size) > SYNC_BYTES) {
      await syncing;
      [syncing, unsynced] = [file.datasync(), 0];
    }
    const written = size;
    writing = append(file, chunks, size).then(() => void (held.bytes -= written));
    // A failure is thrown by the next `await`; until then it must not count as unhandled.
    for (const pending of [writing, syncing]) pending.catch(() => undefined);
    [chunks, size] = [[], 0];
  }
  // The kernel reports a failed write to only one sync, so each is waited for.
  await Promise.all([writing, syncing]);
  if (size > 0) await append(file, chunks, size);
}

async function makeFolders(root: string): Promise<void> {
  const shards = SHARDS.map((shard) => join('blobs', shard));
  const first = await mkdir(root, { recursive: true, mode: 0o700 });
  await Promise.all(['staging', ...shards].map((path) => mkdir(join(root, path), { recursive: true, mode: 0o700 })));
  const outermost = first === undefined ? root : dirname(first);
  for (let path = join(root, 'blobs'); path !== outermost; path = dirname(path)) await sync(path);
  await sync(outermost);
}

export function readMarkIn(root: string): Promise<string | undefined> {
  return readFile(join(root, 'mark'), 'utf8').catch(ignoreAbsence);
}

export async function openBlobFile(path: string, id: string, { start, length }: ByteRange): Promise<BlobReader> {
  const file = await open(path, 'r').catch((error: unknown) => failedRead(id, error));
  let done = 0;
  return {
    async read(into) {
      if (done === length) return 0;
      const { bytesRead } = await file
        .read(into, 0, Math.min(into.length, length - done), start + done)
        .catch((error: unknown) => failedRead(id, error));
      if (bytesRead === 0) throw new BlobFault('damaged', `The blob ${id} is shorter than the catalog says.`);
      done += bytesRead;
      return bytesRead;
    },
    close: () => file.close(),
  };
}

/** Keeps `mark`, `staging/<id>` and `blobs/<first two digits>/<id>` in a folder. */
export class FolderBlobStore extends BlobStore {
  readonly markLastsMs = 0;
  /** What each upload has received and not yet written. Many slow ones together could outweigh the disk's reserve. */
  private readonly unwritten = new Set<{ bytes: number }>();

  private constructor(
    private readonly root: string,
    private waryUntil: number,
  ) {
    super();
  }

  static async open(directory: string): Promise<FolderBlobStore> {
    const root = resolve(directory);
    try {
      await makeFolders(root);
    } catch (cause) {
      const detail = `Cannot keep blobs in ${root}: ${messageOf(cause)}. Choose a folder that the DC may write to.`;
      throw new Problem('invalid_configuration', detail, { cause });
    }
    return new FolderBlobStore(root, LOCAL_FILE_SYSTEMS.has((await statfs(join(root, 'blobs'))).type) ? 0 : Infinity);
  }

  async stage(content: AsyncIterable<Buffer>): Promise<StagedBlob> {
    const id = randomUUID();
    const staged = join(this.root, 'staging', id);
    const file = await open(staged, 'wx', 0o600).catch(explainedDiskError);
    const discard = (): Promise<void> => file.close().finally(() => rm(staged, { force: true }));
    const held = { bytes: 0 };
    this.unwritten.add(held);
    try {
      await copy(content, file, held).finally(() => this.unwritten.delete(held));
    } catch (error) {
      await discard();
      explainedDiskError(error);
    }
    const keep = async (): Promise<void> => {
      try {
        await file.sync();
        await file.close();
        await rename(staged, this.pathOf(id));
        await sync(dirname(this.pathOf(id)));
      } catch (error) {
        explainedDiskError(error);
      }
    };
    const confirm = async (): Promise<void> => void (await access(this.pathOf(id)).catch(explainedDiskError));
    return { id, keep, confirm, discard };
  }

  async open(id: string, range: ByteRange): Promise<BlobReader> {
    return await openBlobFile(this.pathOf(id), id, range);
  }

  override loadAtOnce(id: string, size: number): Buffer | undefined {
    const start = performance.now();
    if (start < this.waryUntil) return undefined;
    let file: number | undefined;
    try {
      const content = Buffer.allocUnsafeSlow(size);
      file = openSync(this.pathOf(id), 'r');
      return readSync(file, content, 0, size, 0) === size ? content : undefined;
    } catch {
      // `open` meets the same fault, and names it.
      return undefined;
    } finally {
      if (file !== undefined) closeSync(file);
      const taken = performance.now() - start;
      if (taken > QUICK_READ_MS) this.waryUntil = start + taken * WARY_FACTOR;
    }
  }

  async remove(id: string): Promise<void> {
    await rm(this.pathOf(id), { force: true });
  }

  async removeStagedBefore(time: Date): Promise<void> {
    const staging = join(this.root, 'staging');
    for await (const { name } of (await opendir(staging).catch(ignoreAbsence)) ?? []) {
      if (!BLOB_ID.test(name)) continue;
      // An upload that ends takes its file away under us.
      const found = await stat(join(staging, name)).catch(() => undefined);
      if (found && found.mtimeMs < time.getTime()) await rm(join(staging, name), { force: true });
    }
  }

  async *list(after: string): AsyncGenerator<string> {
    for (const shard of SHARDS.filter((each) => each >= after.slice(0, 2))) {
      const names = (await readdir(join(this.root, 'blobs', shard)).catch(ignoreAbsence)) ?? [];
      yield* names.filter((name) => name > after && name.startsWith(shard) && BLOB_ID.test(name)).sort();
    }
  }

  readMark(): Promise<string | undefined> {
    return readMarkIn(this.root);
  }

  async writeMark(text: string, isFirst = true): Promise<void> {
    if ((await this.readMark()) === undefined) {
      if (!isFirst) throw new Error('The disk was unmounted while its mark was being renewed.');
      // A store that is adopted may be a disk that was mounted empty.
      await makeFolders(this.root);
    }
    const next = join(this.root, 'mark.next');
    await writeFile(next, text, { mode: 0o600, flush: true });
    await rename(next, join(this.root, 'mark'));
    await sync(this.root);
  }

  async space(): Promise<{ free: number; total: number } | undefined> {
    const unwritten = [...this.unwritten].reduce((sum, { bytes }) => sum + bytes, 0);
    const disk = await statfs(this.root).catch(ignoreAbsence);
    // Some file systems of the network report no size.
    return disk?.blocks ? { free: disk.bavail * disk.bsize - unwritten, total: disk.blocks * disk.bsize } : undefined;
  }

  close(): void {}

  private pathOf(id: string): string {
    return join(this.root, 'blobs', id.slice(0, 2), checkedId(id));
  }
}
