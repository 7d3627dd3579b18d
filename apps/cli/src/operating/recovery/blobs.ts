import { createReadStream } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pMapIterable } from 'p-map';
import { type Maintenance, readRows } from '#database';
import { codeOf } from '#problem';
import { note } from '../../program/terminal/output.js';
import { hashOfFile, writeHashed } from './folders.js';
import { checkFile, damaged, type Manifest } from './manifest.js';

/** In the form that `sha256sum --check` reads. */
export const BLOB_LIST = 'blobs.sha256';
export const STORE_MARK = 'mark';
const NAMED = 'named-blobs';
const LISTED = /^([0-9a-f]{64}) {2}(blobs\/[0-9a-f]{2}\/[0-9a-f-]{36})$/;
const AT_ONCE = { concurrency: 8, backpressure: 64 };
const MISSING_SHOWN = 10;

async function* linesOf(path: string): AsyncGenerator<string> {
  yield* createInterface({ input: createReadStream(path) });
}

export async function exists(path: string): Promise<boolean> {
  try {
    return Boolean(await stat(path));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return false;
    throw error;
  }
}

/** Like `pMapIterable`, but a failure is thrown only once nothing is being written any more. */
async function* eachLine<T>(path: string, work: (line: string) => Promise<T>): AsyncGenerator<T> {
  const running = new Set<Promise<T>>();
  let ended = false;
  const start = async (line: string): Promise<T> => {
    if (ended) throw new Error('The copy has ended.');
    const one = work(line);
    running.add(one);
    return one.finally(() => running.delete(one));
  };
  try {
    yield* pMapIterable(linesOf(path), start, AT_ONCE) as AsyncIterable<T>;
  } finally {
    ended = true;
    await Promise.allSettled(running);
  }
}

/** Notes which blobs the snapshot names, so that it need not stay open while they are copied. */
export async function noteNamedBlobs(session: Maintenance, schema: string, backup: string): Promise<void> {
  await session.use(schema);
  await writeHashed(join(backup, NAMED), () => readRows(session, 'SELECT DISTINCT blob FROM named_blobs ORDER BY 1'));
}

export async function copyNamedBlobs(
  store: string,
  backup: string,
  signal: AbortSignal,
): Promise<{ listHash: string; counts: NonNullable<Manifest['blobs']> }> {
  const counts = { copied: 0, missing: 0 };
  const copy = async (id: string): Promise<string> => {
    const path = `blobs/${id.slice(0, 2)}/${id}`;
    if (!(await exists(join(store, path)))) {
      if (++counts.missing <= MISSING_SHOWN) note(`${join(store, path)} is missing.`);
      return '';
    }
    const hash = await writeHashed(join(backup, path), () => createReadStream(join(store, path)), signal);
    counts.copied++;
    return `${hash}  ${path}\n`;
  };
  const listHash = await writeHashed(join(backup, BLOB_LIST), () => eachLine(join(backup, NAMED), copy));
  await rm(join(backup, NAMED));
  return { listHash, counts };
}

/** Checks each blob of a backup, while copying it to `store` if there is one. The list has been checked. */
export async function readBlobs(backup: string, store: string | undefined, signal: AbortSignal): Promise<void> {
  const list = join(backup, BLOB_LIST);
  const read = (line: string): Promise<void> => {
    const [, hash, path] = LISTED.exec(line) ?? [];
    if (path === undefined) throw damaged(list);
    const from = join(backup, path);
    return checkFile(from, hash, () =>
      store === undefined
        ? hashOfFile(from, signal)
        : writeHashed(join(store, path), () => createReadStream(from), signal),
    );
  };
  for (const blobs = eachLine(list, read); !(await blobs.next()).done;);
}
