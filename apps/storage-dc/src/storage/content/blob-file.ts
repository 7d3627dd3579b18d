import { BlobFault, type BlobReader, type ByteRange } from '../blobs/blob-store.js';
import { openBlobFile } from '../blobs/folder-blob-store.js';
import type { StoredContent } from '../blobs/stored-content.js';
import { BLOCK_BYTES } from './block-sums.js';
import { checkedByDigest } from './checked-readers.js';
import { openGzipBlocks } from './gzip-blocks.js';
import type { Verdict } from './local-contents.js';

/** Reads a blob outside any DC, such as one of a backup, against the digest that the catalog has for it. */
export async function examineBlobFile(path: string, stored: StoredContent, signal: AbortSignal): Promise<Verdict> {
  const { blob, size, encoding } = stored;
  const open = (range: ByteRange): Promise<BlobReader> => openBlobFile(path, blob, range);
  const whole = { start: 0, length: size };
  try {
    const source = await (encoding
      ? openGzipBlocks(open, { size, storedSize: encoding.storedSize }, whole)
      : open(whole));
    const reader = checkedByDigest(source, stored);
    const buffer = Buffer.allocUnsafe(Math.min(size, BLOCK_BYTES));
    try {
      while ((await reader.read(buffer)) > 0) signal.throwIfAborted();
    } finally {
      await reader.close();
    }
    return 'sound';
  } catch (error) {
    if (error instanceof BlobFault) return error.kind;
    throw error;
  }
}
