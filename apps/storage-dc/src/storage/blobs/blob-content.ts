import { createHash } from 'node:crypto';
import { type BlobReader, BlobStore, type ByteRange } from './blob-store.js';
import { openGzipBlocks } from './gzip-blocks.js';

/** How a blob holds content that is not stored as it came. */
export interface BlobEncoding {
  format: 'gzip-blocks';
  /** The length of the blob itself. */
  storedSize: number;
}

/** `size` is the length of the content, however it is stored. */
export interface BlobContent {
  blob: string;
  size: number;
  encoding: BlobEncoding | null;
}

const CHUNK_BYTES = 256 * 1024;

/** Reads a range of the content as it was written. */
export function openContent(blobs: BlobStore, content: BlobContent, range: ByteRange): Promise<BlobReader> {
  const { blob, size, encoding } = content;
  if (!encoding) return blobs.open(blob, range);
  return openGzipBlocks((part) => blobs.open(blob, part), { size, storedSize: encoding.storedSize }, range);
}

/** `pace` hears of each chunk's length, and may hold the reading up. */
export async function digestContent(
  blobs: BlobStore,
  content: BlobContent,
  pace?: (bytes: number) => Promise<void>,
): Promise<string> {
  const reader = await openContent(blobs, content, { start: 0, length: content.size });
  const buffer = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  const hash = createHash('sha256');
  try {
    for (let read; (read = await reader.read(buffer)) > 0;) {
      hash.update(buffer.subarray(0, read));
      await pace?.(read);
    }
  } finally {
    await reader.close();
  }
  return hash.digest('hex');
}
