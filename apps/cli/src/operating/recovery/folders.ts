import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdir, open, opendir, readdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { onLocalFile, Problem } from '#problem';

const UNFINISHED = 'UNFINISHED';

type Content = AsyncIterable<Buffer | string> | Iterable<Buffer | string>;

export async function sync(path: string): Promise<void> {
  const handle = await open(path, 'r');
  await handle.sync().finally(() => handle.close());
}

async function syncFolders(folder: string): Promise<void> {
  for await (const entry of await opendir(folder)) {
    if (entry.isDirectory() && entry.name !== 'lost+found') await syncFolders(join(folder, entry.name));
  }
  await sync(folder);
}

/** Has `work` fill a new or empty folder, which is empty again if that fails. */
export function fillEmptyFolder<T>(folder: string, work: () => Promise<T>): Promise<T> {
  const entries = async (): Promise<string[]> => (await readdir(folder)).filter((name) => name !== 'lost+found');
  return onLocalFile('write', folder, async () => {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    if ((await entries()).length > 0) {
      throw new Problem(
        'already_exists',
        `${folder} is not empty, and nothing was written. Name a new or empty folder.`,
      );
    }
    // It also keeps a second command out.
    await writeFile(join(folder, UNFINISHED), 'If Hansa is no longer writing this folder, remove it.\n', {
      flag: 'wx',
    });
    try {
      const result = await work();
      await rm(join(folder, UNFINISHED));
      await syncFolders(folder);
      return result;
    } catch (error) {
      for (const name of await entries()) await rm(join(folder, name), { recursive: true, force: true, maxRetries: 5 });
      throw error;
    }
  });
}

/** Writes a new private file through to the disk, and gives its SHA-256. */
export async function writeHashed(path: string, content: () => Content, signal?: AbortSignal): Promise<string> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  const hash = createHash('sha256');
  async function* hashed(): AsyncGenerator<Buffer | string> {
    for await (const chunk of content()) {
      hash.update(chunk);
      yield chunk;
    }
  }
  await pipeline(hashed, createWriteStream(path, { flags: 'wx', mode: 0o600, flush: true }), { signal });
  return hash.digest('hex');
}

export async function hashOfFile(path: string, signal: AbortSignal): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path, { signal })) hash.update(chunk as Buffer);
  return hash.digest('hex');
}
