import { createHash, randomBytes } from 'node:crypto';
import { type FileHandle, open, unlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onLocalFile, Problem } from '#problem';

const CHUNK_BYTES = 256 * 1024;

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Bytes that can be read more than once: a signature covers their digest, and a refused request is sent again. */
export interface Content {
  size: number;
  sha256: Buffer;
  read(start: number, length: number): Chunks;
}

export function contentOfBytes(bytes: Uint8Array): Content {
  return {
    size: bytes.length,
    sha256: createHash('sha256').update(bytes).digest(),
    read: (start, length) => [bytes.subarray(start, start + length)],
  };
}

/** A file's stream would close the file when a refusal destroys it. */
async function* chunksOfFile(file: FileHandle, start = 0, size?: number): AsyncGenerator<Buffer> {
  for (let position = 0; position !== size;) {
    const length = Math.min(CHUNK_BYTES, (size ?? Infinity) - position);
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, start + position);
    if (bytesRead === 0 && size === undefined) return;
    if (bytesRead === 0)
      throw new Problem('conflict', 'The file shrank while it was sent. Send it when it is complete.');
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

async function measure(chunks: Chunks, signal?: AbortSignal): Promise<Omit<Content, 'read'>> {
  const hash = createHash('sha256');
  let size = 0;
  for await (const chunk of chunks) {
    signal?.throwIfAborted();
    hash.update(chunk);
    size += chunk.length;
  }
  return { size, sha256: hash.digest() };
}

export async function contentOfFile(file: FileHandle, signal?: AbortSignal): Promise<Content> {
  return { ...(await measure(chunksOfFile(file), signal)), read: (start, length) => chunksOfFile(file, start, length) };
}

export async function sliceOf(whole: Content, offset: number, size: number, signal?: AbortSignal): Promise<Content> {
  return {
    ...(await measure(whole.read(offset, size), signal)),
    read: (start, length) => whole.read(offset + start, length),
  };
}

/** Spools a stream to a private file that has no name, so that nothing is left behind however the process ends. */
export async function withSpooled<T>(
  stream: AsyncIterable<Uint8Array>,
  signal: AbortSignal | undefined,
  use: (content: Content) => Promise<T>,
): Promise<T> {
  const path = join(tmpdir(), `hansa-${randomBytes(12).toString('hex')}`);
  const file = await onLocalFile('write', tmpdir(), () => open(path, 'wx+', 0o600));
  try {
    await unlink(path);
    await onLocalFile('write', tmpdir(), () => writeFile(file, stream, { signal }));
    return await use(await contentOfFile(file, signal));
  } finally {
    await file.close();
  }
}
