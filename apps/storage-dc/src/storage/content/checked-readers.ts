import { createHash } from 'node:crypto';
import { BlobFault, type BlobReader, type ByteRange } from '../blobs/blob-store.js';
import { fill } from '../blobs/read-exactly.js';
import type { Content } from '../blobs/stored-content.js';
import { BLOCK_BYTES, type BlockSums } from './block-sums.js';

/** It throws a `BlobFault` rather than give the whole of a range that is damaged. */
export interface CheckedReader extends BlobReader {
  /** Each byte is known to be sound when it is given, so another source can take over after a fault. */
  readonly exact: boolean;
}

/** The whole blocks that a range touches. */
export function blocksAround({ start, length }: ByteRange, size: number): ByteRange {
  const from = start - (start % BLOCK_BYTES);
  return { start: from, length: Math.min(size, Math.ceil((start + length) / BLOCK_BYTES) * BLOCK_BYTES) - from };
}

/** `source` reads `blocksAround(range)`. */
export function checkedByBlock(source: BlobReader, sums: BlockSums, range: ByteRange, size: number): CheckedReader {
  const end = range.start + range.length;
  let position = range.start;
  let next = blocksAround(range, size).start;
  let scratch: Buffer | undefined;
  let rest: Buffer = Buffer.alloc(0);

  const readBlocks = async (blocks: Buffer): Promise<void> => {
    await fill(source, blocks);
    for (let at = 0; at < blocks.length; at += BLOCK_BYTES) {
      if (!sums.matches((next + at) / BLOCK_BYTES, blocks.subarray(at, at + BLOCK_BYTES)))
        throw new BlobFault('damaged', `A blob is damaged in the block at ${next + at}.`);
    }
    next += blocks.length;
  };

  return {
    exact: true,
    async read(into) {
      const wanted = Math.min(into.length, end - position);
      if (wanted === 0) return 0;
      // Whole blocks go straight to the caller's buffer.
      const direct = position + wanted === size ? wanted : wanted - (wanted % BLOCK_BYTES);
      if (position === next && direct > 0) {
        await readBlocks(into.subarray(0, direct));
        position += direct;
        return direct;
      }
      if (rest.length === 0) {
        const block = (scratch ??= Buffer.allocUnsafeSlow(BLOCK_BYTES)).subarray(0, size - next);
        const skipped = position - next;
        await readBlocks(block);
        rest = block.subarray(skipped);
      }
      const copied = rest.copy(into, 0, 0, wanted);
      rest = rest.subarray(copied);
      position += copied;
      return copied;
    },
    close: () => source.close(),
  };
}

/** For all of some content that has no sums here. Its last bytes are given only if the whole has the digest. */
export function checkedByDigest(source: BlobReader, { sha256, size }: Content): CheckedReader {
  const hash = createHash('sha256');
  let left = size;
  return {
    exact: false,
    async read(into) {
      const chunk = into.subarray(0, left);
      if (chunk.length === 0) return 0;
      await fill(source, chunk);
      hash.update(chunk);
      left -= chunk.length;
      if (left === 0 && hash.digest('hex') !== sha256)
        throw new BlobFault('damaged', 'A blob does not have the digest of its content.');
      return chunk.length;
    },
    close: () => source.close(),
  };
}

export function readerOfBuffer(bytes: Buffer): CheckedReader {
  let done = 0;
  return {
    exact: true,
    read(into) {
      const copied = bytes.copy(into, 0, done);
      done += copied;
      return Promise.resolve(copied);
    },
    close: () => Promise.resolve(),
  };
}
