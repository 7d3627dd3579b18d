import { BlobFault, type BlobReader } from './blob-store.js';

export async function fill(reader: BlobReader, bytes: Buffer): Promise<void> {
  for (let done = 0; done < bytes.length;) {
    const read = await reader.read(bytes.subarray(done));
    if (read === 0) throw new BlobFault('damaged', 'A blob is shorter than the catalog says.');
    done += read;
  }
}

export async function readExactly(reader: BlobReader, length: number): Promise<Buffer> {
  // Not from Node's shared pool, a whole slab of which one cached object would hold on to.
  const bytes = Buffer.allocUnsafeSlow(length);
  await fill(reader, bytes);
  return bytes;
}

const CHUNK_BYTES = 512 * 1024;

/** The next `length` bytes, in buffers that the receiver may keep. It closes the reader at the end. */
export async function* chunksOf(reader: BlobReader, length: number): AsyncGenerator<Buffer> {
  try {
    for (let left = length; left > 0; left -= CHUNK_BYTES) yield await readExactly(reader, Math.min(left, CHUNK_BYTES));
  } finally {
    await reader.close();
  }
}
