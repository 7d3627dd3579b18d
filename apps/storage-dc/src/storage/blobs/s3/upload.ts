import type { CompletedPart, S3 } from '@aws-sdk/client-s3';
import pRetry from 'p-retry';
import { Problem } from '#problem';
import type { StagedBlob } from '../blob-store.js';
import { failed, failedUnless, type Place, statusOf } from './client.js';
import { MAX_PARTS, newPart, type Part, type PartPlan } from './parts.js';

/**
 * A blob on its way into a bucket. One that fits in a part waits in memory, and `keep` puts it. A larger one is a
 * multipart upload, which `keep` completes. Either way it has no key before then.
 */
export class Upload implements StagedBlob {
  private readonly sent: CompletedPart[] = [];
  private sending: Promise<void> = Promise.resolve();
  private filling?: Part;
  private uploadId?: string;

  constructor(
    readonly id: string,
    private readonly s3: S3,
    private readonly place: Place,
    private readonly plan: PartPlan,
  ) {}

  /** Fills one part while the one before it is being sent. */
  async receive(content: AsyncIterable<Buffer>): Promise<void> {
    let number = 1;
    this.filling = await newPart(this.plan, number);
    for await (let chunk of content) {
      while (chunk.length > 0) {
        if (this.filling.room === 0) {
          if (number === MAX_PARTS)
            throw new Problem('limit_exceeded', "The DC's store takes objects of at most 5 TiB. Split this one.");
          await this.handOver(this.filling, number);
          this.filling = await newPart(this.plan, ++number);
        }
        const taken = chunk.subarray(0, this.filling.room);
        await this.filling.add(taken);
        chunk = chunk.subarray(taken.length);
      }
    }
    if (number > 1) await this.handOver(this.filling, number);
    await this.sending;
  }

  async keep(): Promise<void> {
    if (this.filling) await this.s3.putObject({ ...this.place, ...this.filling.payload() }).catch(failed);
    else {
      const request = { ...this.place, UploadId: this.uploadId, MultipartUpload: { Parts: this.sent } };
      await this.s3.completeMultipartUpload(request).catch(failed);
    }
    this.uploadId = this.filling = undefined;
  }

  async discard(): Promise<void> {
    // A part that arrived after the abort could stay in the store.
    await this.sending.catch(() => undefined);
    await this.filling?.release();
    const UploadId = this.uploadId;
    this.uploadId = this.filling = undefined;
    if (UploadId) await this.s3.abortMultipartUpload({ ...this.place, UploadId }).catch(failedUnless('NoSuchUpload'));
  }

  private async handOver(part: Part, number: number): Promise<void> {
    this.uploadId ??= (await this.s3.createMultipartUpload(this.place).catch(failed)).UploadId;
    await this.sending;
    this.filling = undefined;
    this.sending = this.send(part, number).finally(() => part.release());
    // A failure is thrown by the next `await`; until then it must not count as unhandled.
    this.sending.catch(() => undefined);
  }

  /** The SDK's own retries cannot rewind a file, and give up too soon for an upload that may have taken hours. */
  private async send(part: Part, PartNumber: number): Promise<void> {
    const { ETag } = await pRetry(
      () => this.s3.uploadPart({ ...this.place, UploadId: this.uploadId, PartNumber, ...part.payload() }),
      { retries: 3, minTimeout: 500, shouldRetry: (error) => ![403, 404, 507].includes(statusOf(error) ?? 0) },
    ).catch(failed);
    this.sent.push({ PartNumber, ETag });
  }
}
