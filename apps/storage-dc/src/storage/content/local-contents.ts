import { hash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import { Problem } from '#problem';
import { Jobs, Log } from '#service';
import { BlobFault, type BlobReader, BlobStore, type ByteRange } from '../blobs/blob-store.js';
import { readExactly } from '../blobs/read-exactly.js';
import { StoreMark } from '../blobs/store-mark.js';
import type { StoredContent } from '../blobs/stored-content.js';
import { markDamage } from '../catalog/damage.js';
import { BLOCK_BYTES, BlockSummer, BlockSums } from './block-sums.js';
import {
  blocksAround,
  checkedByBlock,
  checkedByDigest,
  type CheckedReader,
  readerOfBuffer,
} from './checked-readers.js';
import { openGzipBlocks } from './gzip-blocks.js';
import { UNFINISHED, within } from './within.js';

const AT_ONCE_BYTES = 128 * 1024;
/** A blob without sums that is no larger is read through before any of it is given. */
const EXAMINED_FIRST_BYTES = 64 * 1024 * 1024;
const EXAMINATION_PATIENCE_MS = 20_000;

export type Verdict = 'sound' | BlobFault['kind'];

/** The one way to the content of a blob. It gives no damaged bytes for good, and has what is damaged repaired. */
@Injectable()
export class LocalContents {
  private readonly examining = new Map<string, Promise<Verdict>>();

  constructor(
    private readonly database: Database,
    private readonly blobs: BlobStore,
    private readonly mark: StoreMark,
    private readonly jobs: Jobs,
    private readonly log: Log,
  ) {}

  /** Small content, if it can be had at once and is sound. Otherwise `open` finds out what is wrong. */
  loadAtOnce({ blob, size, sha256, encoding }: StoredContent): Buffer | undefined {
    const content = encoding || size > AT_ONCE_BYTES ? undefined : this.blobs.loadAtOnce?.(blob, size);
    return content && hash('sha256', content) === sha256 ? content : undefined;
  }

  async open(stored: StoredContent, range: ByteRange, patienceMs = EXAMINATION_PATIENCE_MS): Promise<CheckedReader> {
    const noted = async (error: unknown): Promise<never> => {
      if (error instanceof BlobFault) await this.noteFault(stored, error.kind);
      throw error;
    };
    const reader = await this.openChecked(stored, range, patienceMs).catch(noted);
    return { ...reader, read: (into) => reader.read(into).catch(noted) };
  }

  /** For a blob that is read once from end to end, such as a part of an upload. It needs no block sums. */
  async openWhole(stored: StoredContent): Promise<CheckedReader> {
    return checkedByDigest(await this.openUnchecked(stored, { start: 0, length: stored.size }), stored);
  }

  /**
   * Reads all of a blob against its digest, and gives it block sums if it has none. `pace` hears of each chunk, and may
   * hold the reading up. It throws if the store cannot say.
   */
  async examine(stored: StoredContent, pace?: (bytes: number) => Promise<void>): Promise<Verdict> {
    const summer = new BlockSummer();
    try {
      const reader = await this.openWhole(stored);
      const buffer = Buffer.allocUnsafeSlow(Math.min(stored.size, BLOCK_BYTES));
      try {
        for (let read; (read = await reader.read(buffer)) > 0;) {
          this.jobs.signal.throwIfAborted();
          summer.update(buffer.subarray(0, read));
          await pace?.(read);
        }
      } finally {
        await reader.close();
      }
    } catch (error) {
      if (!(error instanceof BlobFault)) throw error;
      await this.noteFault(stored, error.kind);
      return error.kind;
    }
    await summer.save(this.database, stored.blob);
    return 'sound';
  }

  /** Whether the store has the blob, to its last byte. It reads no more than that. */
  async isPresent(stored: StoredContent): Promise<boolean> {
    try {
      await this.readLastByte(stored);
      return true;
    } catch (error) {
      if (!(error instanceof BlobFault)) throw error;
      await this.noteFault(stored, error.kind);
      return false;
    }
  }

  private async openChecked(stored: StoredContent, range: ByteRange, patienceMs: number): Promise<CheckedReader> {
    const { blob, size } = stored;
    if (size <= BLOCK_BYTES) {
      const reader = await this.openWhole(stored);
      const content = await readExactly(reader, size).finally(() => reader.close());
      return readerOfBuffer(content.subarray(range.start, range.start + range.length));
    }
    const blocks = blocksAround(range, size);
    const [first, last] = [blocks.start / BLOCK_BYTES, Math.floor((range.start + range.length - 1) / BLOCK_BYTES)];
    let sums = await BlockSums.read(this.database, blob, first, last);
    if (!sums) {
      if (range.length === size && size > EXAMINED_FIRST_BYTES) return this.openWhole(stored);
      await this.examineSoon(stored, patienceMs);
      sums = await BlockSums.read(this.database, blob, first, last);
    }
    if (!sums) throw new BlobFault('missing', `The blob ${blob} has just been removed.`);
    return checkedByBlock(await this.openUnchecked(stored, blocks), sums, range, size);
  }

  private async examineSoon(stored: StoredContent, patienceMs: number): Promise<void> {
    const { blob } = stored;
    const examination = this.examining.get(blob) ?? this.examine(stored).finally(() => this.examining.delete(blob));
    this.examining.set(blob, examination);
    const verdict = await within(patienceMs, examination);
    if (verdict === 'sound') return;
    if (verdict !== UNFINISHED) throw new BlobFault(verdict, `The blob ${blob} is ${verdict}.`);
    const detail =
      'This object was stored by an earlier release, and is being read through once so that ranges of it can be checked. Try again shortly, or download all of it.';
    throw new Problem('unavailable', detail, { headers: { 'retry-after': '10' } });
  }

  private async readLastByte(stored: StoredContent): Promise<true> {
    const reader = await this.openUnchecked(stored, { start: stored.size - 1, length: 1 });
    await readExactly(reader, 1).finally(() => reader.close());
    return true;
  }

  private openUnchecked({ blob, size, encoding }: StoredContent, range: ByteRange): Promise<BlobReader> {
    if (!encoding) return this.blobs.open(blob, range);
    return openGzipBlocks((part) => this.blobs.open(blob, part), { size, storedSize: encoding.storedSize }, range);
  }

  private async noteFault(stored: StoredContent, verdict: BlobFault['kind']): Promise<void> {
    // If the store itself is away, the fault is not this blob's.
    if (!(await this.mark.holdsOurBlobs())) return;
    // Or it was away, and has just come back.
    if (verdict === 'missing' && (await this.readLastByte(stored).catch(() => false))) return;
    const { blob } = stored;
    const [version] = await markDamage(this.database, blob, true);
    if (!version) return;
    this.log.warn(
      { ...version, blob, verdict },
      'A blob is lost here, and will be fetched from a replica if one has it',
    );
  }
}
