import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { BlobFault, type BlobReader, type ByteRange } from '../blobs/blob-store.js';
import { readExactly } from '../blobs/read-exactly.js';

// The stored format `gzip-blocks`: each 256 KiB of content as a gzip member of its own, and then an index. The index
// has the offset of every member and last its own offset, each as 8 bytes, big-endian.
const BLOCK_BYTES = 256 * 1024;
const OFFSET_BYTES = 8;
/** No member is longer, so a damaged index cannot ask for much memory. */
const MAX_MEMBER_BYTES = 2 * BLOCK_BYTES;

const deflate = promisify(gzip);
const inflate = promisify(gunzip);

function damaged(part: 'index' | 'content', cause?: unknown): never {
  throw new BlobFault('damaged', `A compressed blob's ${part} is damaged.`, { cause });
}

function indexBytes(size: number): number {
  return (Math.ceil(size / BLOCK_BYTES) + 1) * OFFSET_BYTES;
}

async function nextOffset(index: BlobReader): Promise<number> {
  return Number((await readExactly(index, OFFSET_BYTES)).readBigUInt64BE());
}

export async function* toGzipBlocks(content: BlobReader, size: number): AsyncGenerator<Buffer> {
  const index = Buffer.alloc(indexBytes(size));
  let offset = 0;
  for (let block = 0; block * BLOCK_BYTES < size; block++) {
    const member = await deflate(await readExactly(content, Math.min(BLOCK_BYTES, size - block * BLOCK_BYTES)));
    offset += member.length;
    index.writeBigUInt64BE(BigInt(offset), (block + 1) * OFFSET_BYTES);
    yield member;
  }
  yield index;
}

class GzipBlockReader implements BlobReader {
  private inflated: Buffer = Buffer.alloc(0);

  /** `index` stands just after `offset`, which is where `members` stands. */
  constructor(
    private readonly index: BlobReader,
    private readonly members: BlobReader,
    private offset: number,
    private readonly size: number,
    private readonly left: ByteRange,
  ) {}

  async read(into: Buffer): Promise<number> {
    if (this.left.length === 0) return 0;
    if (this.inflated.length === 0) this.inflated = await this.nextBlock();
    const copied = this.inflated.copy(into, 0, 0, Math.min(this.inflated.length, this.left.length));
    this.inflated = this.inflated.subarray(copied);
    this.left.start += copied;
    this.left.length -= copied;
    return copied;
  }

  async close(): Promise<void> {
    await Promise.all([this.index.close(), this.members.close()]);
  }

  private async nextBlock(): Promise<Buffer> {
    const length = (await nextOffset(this.index)) - this.offset;
    if (length <= 0 || length > MAX_MEMBER_BYTES) damaged('index');
    this.offset += length;
    const member = await readExactly(this.members, length);
    const block = await inflate(member, { maxOutputLength: BLOCK_BYTES }).catch((cause: unknown) =>
      damaged('content', cause),
    );
    const skipped = this.left.start % BLOCK_BYTES;
    if (block.length !== Math.min(BLOCK_BYTES, this.size - this.left.start + skipped)) damaged('content');
    return block.subarray(skipped);
  }
}

/** Reads a range of the content, and inflates only the blocks that it touches. `open` reads the stored bytes. */
export async function openGzipBlocks(
  open: (range: ByteRange) => Promise<BlobReader>,
  { size, storedSize }: { size: number; storedSize: number },
  range: ByteRange,
): Promise<BlobReader> {
  const indexStart = storedSize - indexBytes(size);
  const entry = indexStart + Math.floor(range.start / BLOCK_BYTES) * OFFSET_BYTES;
  const index = await open({ start: entry, length: storedSize - entry });
  try {
    const offset = await nextOffset(index);
    if (offset >= indexStart) damaged('index');
    const members = await open({ start: offset, length: indexStart - offset });
    return new GzipBlockReader(index, members, offset, size, { ...range });
  } catch (error) {
    await index.close();
    throw error;
  }
}
