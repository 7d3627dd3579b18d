import { createReadStream } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pMapIterable } from 'p-map';
import { codeOf } from '#problem';
import { examineBlobFile } from '../serve/service-schemas.js';
import { type BlobUse, blobUses, type Catalog } from './catalog.js';
import { writeHashed } from './folders.js';

/** In the form that `sha256sum --check` reads. */
export const BLOB_LIST = 'blobs.sha256';
export const STORE_MARK = 'mark';
const AT_ONCE = { concurrency: 8, backpressure: 64 };
/** A smaller blob that copies share is rather read again than remembered. */
const REMEMBERED_BYTES = 1024 * 1024;

/** By blob. */
export type Faults = Map<string, 'missing' | 'damaged'>;

const pathOf = (blob: string): string => `blobs/${blob.slice(0, 2)}/${blob}`;

export async function exists(path: string): Promise<boolean> {
  try {
    return Boolean(await stat(path));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return false;
    throw error;
  }
}

/** Never works on one blob twice at once. A failure is thrown only once nothing is being written any more. */
async function* eachBlob<T>(catalog: Catalog, work: (use: BlobUse) => Promise<T | undefined>): AsyncGenerator<T> {
  const running = new Map<string, Promise<T | undefined>>();
  let ended = false;
  const start = async (use: BlobUse): Promise<T | undefined> => {
    if (ended || running.has(use.blob)) return undefined;
    const one = work(use);
    running.set(use.blob, one);
    return one.finally(() => running.delete(use.blob));
  };
  try {
    for await (const result of pMapIterable(blobUses(catalog), start, AT_ONCE)) if (result !== undefined) yield result;
  } finally {
    ended = true;
    await Promise.allSettled(running.values());
  }
}

/**
 * Copies the catalog's blobs between a store and a backup, and gives a line of the list for each. One without the
 * catalog's digest goes into `faults`, and is copied all the same: it may be all that is left of its content.
 */
export function copyBlobs(
  catalog: Catalog,
  { from, to }: { from: string; to: string },
  faults: Faults,
  signal: AbortSignal,
): AsyncGenerator<string> {
  return eachBlob(catalog, async (use) => {
    const path = pathOf(use.blob);
    const [source, copy] = [join(from, path), join(to, path)];
    if (faults.has(use.blob) || (await exists(copy))) return undefined;
    let unreadable: 'missing' | 'damaged' | undefined;
    async function* content(): AsyncGenerator<Buffer> {
      try {
        yield* createReadStream(source) as AsyncIterable<Buffer>;
      } catch (error) {
        if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'EIO') throw error;
        unreadable = codeOf(error) === 'ENOENT' ? 'missing' : 'damaged';
      }
    }
    const hash = await writeHashed(copy, content, signal);
    const isPlainlySound = !use.encoding && hash === use.sha256;
    const verdict = unreadable ?? (isPlainlySound ? 'sound' : await examineBlobFile(copy, use, signal));
    if (verdict !== 'sound') faults.set(use.blob, verdict);
    return verdict === 'missing' ? void (await rm(copy)) : `${hash}  ${path}\n`;
  });
}

export async function checkBlobs(catalog: Catalog, signal: AbortSignal): Promise<Faults> {
  const faults: Faults = new Map();
  const large = new Set<string>();
  await drain(
    eachBlob(catalog, async (use) => {
      if (large.has(use.blob)) return undefined;
      if (use.size >= REMEMBERED_BYTES) large.add(use.blob);
      const verdict = await examineBlobFile(join(catalog.backup, pathOf(use.blob)), use, signal);
      if (verdict !== 'sound') faults.set(use.blob, verdict);
    }),
  );
  return faults;
}

export async function drain(items: AsyncIterator<unknown>): Promise<void> {
  while (!(await items.next()).done);
}
