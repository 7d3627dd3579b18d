import { crc32c } from '@node-rs/crc32';
import type { Sql } from '#database';

/** Content of one block at most needs no sums: it is read whole, and checked against its digest. */
export const BLOCK_BYTES = 256 * 1024;
const SUM_BYTES = 4;
const SEGMENT_BLOCKS = 4096;
const SEGMENT_BYTES = SEGMENT_BLOCKS * SUM_BYTES;

/** Takes the sums of content as it passes. */
export class BlockSummer {
  private readonly segments: Buffer[] = [];
  private segment = Buffer.alloc(0);
  private blocks = 0;
  private sum = 0;
  private filled = 0;

  update(chunk: Buffer): void {
    for (let at = 0; at < chunk.length;) {
      if (this.filled === BLOCK_BYTES) this.endBlock();
      const piece = chunk.subarray(at, at + BLOCK_BYTES - this.filled);
      this.sum = crc32c(piece, this.sum);
      this.filled += piece.length;
      at += piece.length;
    }
  }

  /** Call it once, after the last chunk, and only if the content has proved sound. */
  async save(sql: Sql, blob: string): Promise<void> {
    if (this.blocks === 0) return;
    this.endBlock();
    for (const [number, segment] of this.segments.entries()) {
      const sums = segment.subarray(0, (this.blocks - number * SEGMENT_BLOCKS) * SUM_BYTES);
      await sql.rows('INSERT INTO block_sums VALUES ($1, $2, $3) ON CONFLICT DO NOTHING', [blob, number, sums]);
    }
  }

  private endBlock(): void {
    const place = this.blocks++ % SEGMENT_BLOCKS;
    if (place === 0) this.segments.push((this.segment = Buffer.alloc(SEGMENT_BYTES)));
    this.segment.writeUInt32BE(this.sum, place * SUM_BYTES);
    this.sum = this.filled = 0;
  }
}

/** The sums of a run of a blob's blocks. They are all read at once, so that a download outlives its blob's removal. */
export class BlockSums {
  private constructor(
    private readonly first: number,
    private readonly sums: Buffer,
  ) {}

  /** `undefined` for a blob that an earlier release stored, until it has been read through. */
  static async read(sql: Sql, blob: string, first: number, last: number): Promise<BlockSums | undefined> {
    const [from, to] = [Math.floor(first / SEGMENT_BLOCKS), Math.floor(last / SEGMENT_BLOCKS)];
    const rows = await sql.prepared<{ sums: Buffer }>(
      'read block sums',
      'SELECT sums FROM block_sums WHERE blob = $1 AND segment BETWEEN $2 AND $3 ORDER BY segment',
      [blob, from, to],
    );
    if (rows.length <= to - from) return undefined;
    return new BlockSums(from * SEGMENT_BLOCKS, Buffer.concat(rows.map(({ sums }) => sums)));
  }

  matches(block: number, bytes: Buffer): boolean {
    return crc32c(bytes) === this.sums.readUInt32BE((block - this.first) * SUM_BYTES);
  }
}
