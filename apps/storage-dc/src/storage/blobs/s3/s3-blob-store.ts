import { randomUUID } from 'node:crypto';
import type { ListPartsOutput, S3 } from '@aws-sdk/client-s3';
import { messageOf, Problem } from '#problem';
import type { S3Options } from '../../../settings/blobs.js';
import { BLOB_ID, type BlobReader, BlobStore, type ByteRange, checkedId, type StagedBlob } from '../blob-store.js';
import { connect, failed, failedUnless, type Place, statusOf } from './client.js';
import { Download } from './download.js';
import { PART_PLAN, type PartPlan } from './parts.js';
import { Upload } from './upload.js';

function unusable({ endpoint, bucket }: S3Options, cause: unknown): Problem {
  const where = `the bucket ${bucket} at ${endpoint}`;
  const status = statusOf(cause);
  if (status === undefined || status >= 500) {
    const detail = `Cannot reach ${where}: ${messageOf(cause)}. Check blobs.s3.endpoint, and that the store runs.`;
    return new Problem('unavailable', detail, { cause });
  }
  const cure = status === 404 ? 'Create it' : "Check the keys and the region in blobs.s3, and this machine's clock";
  return new Problem('invalid_configuration', `Cannot use ${where} (HTTP ${status}). ${cure}.`, { cause });
}

/** Keeps `<prefix>mark` and `<prefix>blobs/<id>` in a bucket. */
export class S3BlobStore extends BlobStore {
  readonly markLastsMs = 10_000;
  private readonly blobs: { Bucket: string; Prefix: string };
  private readonly mark: Place;

  private constructor(
    private readonly s3: S3,
    { bucket, prefix }: S3Options,
    private readonly plan: PartPlan,
  ) {
    super();
    this.blobs = { Bucket: bucket, Prefix: `${prefix}blobs/` };
    this.mark = { Bucket: bucket, Key: `${prefix}mark` };
  }

  static async open(
    options: S3Options,
    { trustedCas, plan = PART_PLAN }: { trustedCas?: readonly string[]; plan?: PartPlan } = {},
  ): Promise<S3BlobStore> {
    const store = new S3BlobStore(connect(options, trustedCas), options, plan);
    await store.s3.listObjectsV2({ ...store.blobs, MaxKeys: 1 }).catch((cause: unknown) => {
      store.close();
      throw unusable(options, cause);
    });
    return store;
  }

  async stage(content: AsyncIterable<Buffer>): Promise<StagedBlob> {
    const id = randomUUID();
    const upload = new Upload(id, this.s3, this.placeOf(id), this.plan);
    try {
      await upload.receive(content);
    } catch (error) {
      // What the store cannot be told to drop now is found by `removeStagedBefore`.
      await upload.discard().catch(() => undefined);
      throw error;
    }
    return upload;
  }

  async open(id: string, range: ByteRange): Promise<BlobReader> {
    return Download.open(this.s3, this.placeOf(id), range);
  }

  async remove(id: string): Promise<void> {
    await this.s3.deleteObject(this.placeOf(id)).catch(failedUnless('NoSuchKey'));
  }

  async removeStagedBefore(time: Date): Promise<void> {
    for (let from = {}, more = true; more;) {
      const page = await this.s3.listMultipartUploads({ ...this.blobs, ...from }).catch(failed);
      for (const { Key, UploadId, Initiated } of page.Uploads ?? []) {
        const id = this.idOf(Key);
        if (id === undefined || !UploadId || !Initiated || Initiated >= time) continue;
        // An upload that ends is taken away under us.
        await this.abortIfIdle({ ...this.placeOf(id), UploadId }, time).catch(failedUnless('NoSuchUpload'));
      }
      from = { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
      more = page.IsTruncated === true;
    }
  }

  async *list(after: string): AsyncGenerator<string> {
    for (let StartAfter: string | undefined = this.blobs.Prefix + after; StartAfter !== undefined;) {
      const request: { StartAfter: string } = { StartAfter };
      const { Contents = [], IsTruncated } = await this.s3.listObjectsV2({ ...this.blobs, ...request }).catch(failed);
      yield* Contents.flatMap(({ Key }) => this.idOf(Key) ?? []);
      StartAfter = IsTruncated ? Contents.at(-1)?.Key : undefined;
    }
  }

  async readMark(): Promise<string | undefined> {
    const found = await this.s3.getObject(this.mark).catch(failedUnless('NoSuchKey'));
    return found?.Body?.transformToString().catch(failed);
  }

  async writeMark(text: string): Promise<void> {
    await this.s3.putObject({ ...this.mark, Body: text }).catch(failed);
  }

  space(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  close(): void {
    this.s3.destroy();
  }

  private async abortIfIdle(upload: Place & { UploadId: string }, time: Date): Promise<void> {
    // The SDK's paginator never ends on Ceph, which gives a marker with the last page too.
    let page: ListPartsOutput | undefined;
    do {
      page = await this.s3.listParts({ ...upload, PartNumberMarker: page?.NextPartNumberMarker });
      if (page.Parts?.some(({ LastModified }) => !LastModified || LastModified >= time)) return;
    } while (page.IsTruncated);
    await this.s3.abortMultipartUpload(upload);
  }

  private placeOf(id: string): Place {
    return { Bucket: this.blobs.Bucket, Key: this.blobs.Prefix + checkedId(id) };
  }

  private idOf(key = ''): string | undefined {
    const id = key.slice(this.blobs.Prefix.length);
    return BLOB_ID.test(id) ? id : undefined;
  }
}
