import type { Readable } from 'node:stream';
import type { S3 } from '@aws-sdk/client-s3';
import { BlobFault, type BlobReader, type ByteRange } from '../blob-store.js';
import { failed, isAnswer, type Place, statusOf } from './client.js';

/** Breaks in a row, with no byte between them. */
const MAX_BREAKS = 3;

/** One GET for the whole range, which outlives the key. If it breaks, as when the reader idles, another takes over. */
export class Download implements BlobReader {
  private body?: Readable;
  private chunks?: AsyncIterator<Buffer, undefined>;
  private rest: Buffer = Buffer.alloc(0);

  private constructor(
    private readonly s3: S3,
    private readonly place: Place,
    private readonly left: ByteRange,
  ) {}

  static async open(s3: S3, place: Place, range: ByteRange): Promise<Download> {
    const download = new Download(s3, place, { ...range });
    if (range.length > 0) await download.request();
    return download;
  }

  async read(into: Buffer): Promise<number> {
    const wanted = Math.min(into.length, this.left.length);
    for (let done = 0; done < wanted;) {
      if (this.rest.length === 0) this.rest = await this.nextChunk();
      const copied = this.rest.copy(into, done, 0, wanted - done);
      this.rest = this.rest.subarray(copied);
      this.left.start += copied;
      this.left.length -= copied;
      done += copied;
    }
    return wanted;
  }

  async close(): Promise<void> {
    // A response that is read to its end gives its connection back to the pool.
    if (this.left.length === 0) await this.chunks?.next().catch(() => undefined);
    this.body?.destroy();
  }

  private async nextChunk(): Promise<Buffer> {
    for (let breaks = 1; ; breaks++) {
      const next = await this.chunks
        ?.next()
        .catch((error: unknown) => (breaks < MAX_BREAKS ? undefined : failed(error)));
      if (next?.value) return next.value;
      if (breaks === MAX_BREAKS) failed(new Error('The store ended its answer early.'));
      await this.request();
    }
  }

  private async request(): Promise<void> {
    const { start, length } = this.left;
    const { Key } = this.place;
    const short = (): BlobFault => new BlobFault('damaged', `The blob ${Key} is shorter than the catalog says.`);
    const { Body, ContentRange } = await this.s3
      .getObject({ ...this.place, Range: `bytes=${start}-${start + length - 1}` })
      .catch((error: unknown) => {
        if (isAnswer(error, 'NoSuchKey')) throw new BlobFault('missing', `The blob ${Key} is not in the store.`);
        if (statusOf(error) === 416) throw short();
        return failed(error);
      });
    this.body = Body as Readable;
    // A break is thrown by the next read; until then it must not count as unhandled.
    this.body.on('error', () => undefined);
    this.chunks = this.body[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
    const [, first, last] = /^bytes (\d+)-(\d+)\//.exec(ContentRange ?? '') ?? [];
    if (Number(first) === start && Number(last) === start + length - 1) return;
    this.body.destroy();
    if (Number(first) === start && Number(last) < start + length) throw short();
    failed(new Error('The store did not answer with the range that was asked for.'));
  }
}
