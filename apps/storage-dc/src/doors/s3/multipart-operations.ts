import { Injectable } from '@nestjs/common';
import { Problem, isProblem } from '#problem';
import { permitFor } from '../../enforcement/enforcement-point.js';
import { makerOf } from '../../enforcement/footings/footing.js';
import { type Algorithm, summed } from '../../objects/checksums.js';
import { ObjectReader } from '../../objects/object-reader.js';
import { UploadJoiner } from '../../objects/uploads/upload-joiner.js';
import type { OpenUpload } from '../../objects/uploads/upload-rows.js';
import { type Purpose, Uploads } from '../../objects/uploads/uploads.js';
import type { ByteRange } from '../../storage/blobs/blob-store.js';
import { MAX_PARTS } from '../../storage/blobs/s3/parts.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';
import { XML_DECLARATION, type XmlContent, elements } from '../http/xml.js';
import { nameParameter } from './bucket-operations.js';
import { UPLOAD_ALGORITHM, UPLOAD_CHECKSUM_TYPE, checksumElements, completionOf } from './completion.js';
import { type Declared, payloadOf, s3Algorithm } from './payload.js';
import { S3Problem, errorElement, S3_HEADERS } from './s3-errors.js';
import { copySourceOf, labelsOf, s3ConditionsOf, s3EtagOf, writtenHeaders } from './s3-objects.js';
import { type S3Call, type S3Operation, countIn, encoderFor, isoTime, s3Document, sendXml } from './s3-request.js';

const KEEP_ALIVE_MS = 10_000;

function copiedRange({ headers }: S3Call, { size }: StoredObject): ByteRange {
  const given = headers['x-amz-copy-source-range'];
  if (given === undefined) return { start: 0, length: size };
  const [, first = NaN, last = NaN] = /^bytes=(\d{1,15})-(\d{1,15})$/.exec(String(given))?.map(Number) ?? [];
  if (first <= last && last < size) return { start: first, length: last - first + 1 };
  throw new S3Problem(
    'InvalidArgument',
    `x-amz-copy-source-range must be bytes=FIRST-LAST, within the source's ${size} bytes. Correct it.`,
  );
}

function algorithmOf({ extras }: OpenUpload): Algorithm | undefined {
  const name = extras[UPLOAD_ALGORITHM];
  return name === undefined ? undefined : s3Algorithm(name);
}

const partNumberOf = (call: S3Call): number => countIn(call, 'partNumber', Infinity, 0);

@Injectable()
export class MultipartOperations {
  constructor(
    private readonly uploads: Uploads,
    private readonly joiner: UploadJoiner,
    private readonly reader: ObjectReader,
  ) {}

  readonly operations = (
    [
      { method: 'POST', on: 'object', when: ['uploads'], handle: (call) => this.create(call) },
      { method: 'PUT', on: 'object', when: ['uploadId', 'partNumber'], handle: (call) => this.putPart(call) },
      {
        method: 'PUT',
        on: 'object',
        when: ['uploadId', 'partNumber'],
        copies: true,
        handle: (call) => this.copyPart(call),
      },
      { method: 'POST', on: 'object', when: ['uploadId'], handle: (call) => this.complete(call) },
      { method: 'DELETE', on: 'object', when: ['uploadId'], handle: (call) => this.abort(call) },
      {
        method: 'GET',
        on: 'object',
        when: ['uploadId'],
        takes: ['max-parts', 'part-number-marker'],
        handle: (call) => this.listParts(call),
      },
      {
        method: 'GET',
        on: 'bucket',
        when: ['uploads'],
        takes: ['prefix', 'key-marker', 'upload-id-marker', 'max-uploads', 'encoding-type'],
        handle: (call) => this.listUploads(call),
      },
    ] satisfies Omit<S3Operation, 'operation'>[]
  ).map((one): S3Operation => ({ ...one, operation: 'write' }));

  private named({ permit, key, query }: S3Call, purpose: Purpose = 'continue'): Promise<OpenUpload> {
    return this.uploads.find(permit, key, query.get('uploadId') ?? '', purpose);
  }

  private async create(call: S3Call): Promise<void> {
    const { extras, ...labels } = labelsOf(call.headers);
    const name = call.headers['x-amz-checksum-algorithm']?.toString();
    if (name !== undefined) {
      const algorithm = s3Algorithm(name);
      const whole = call.headers['x-amz-checksum-type'] === 'FULL_OBJECT' || algorithm === 'crc64nvme';
      Object.assign(extras, {
        [UPLOAD_ALGORITHM]: algorithm,
        [UPLOAD_CHECKSUM_TYPE]: whole ? 'FULL_OBJECT' : 'COMPOSITE',
      });
      void call.reply.headers({
        'x-amz-checksum-algorithm': algorithm.toUpperCase(),
        'x-amz-checksum-type': extras[UPLOAD_CHECKSUM_TYPE],
      });
    }
    const { id } = await this.uploads.begin(call.permit, call.key, labels, extras);
    sendXml(call, 'InitiateMultipartUploadResult', elements({ Bucket: call.bucket, Key: call.key, UploadId: id }));
  }

  private async putPart(call: S3Call): Promise<void> {
    const upload = await this.named(call);
    const part = await this.uploads.putPart(
      call.permit,
      upload,
      partNumberOf(call),
      payloadOf(call, {}, { also: algorithmOf(upload) }),
    );
    call.reply.raw.writeHead(200, { ...writtenHeaders(part), 'content-length': 0 }).end();
  }

  private async copyPart(call: S3Call): Promise<void> {
    const upload = await this.named(call);
    const from = copySourceOf(call);
    const source = await this.reader.find(
      permitFor(call.permit, from, 'read'),
      'read',
      from,
      s3ConditionsOf(call.headers, 'x-amz-copy-source-'),
    );
    if (source.notModified)
      throw new Problem('precondition_failed', 'The source has not changed. Drop the condition to copy it anyway.');
    const range = copiedRange(call, source.object);
    const extras: Record<string, string> = {};
    const wanted: Declared = new Map([
      ['md5', undefined],
      [algorithmOf(upload) ?? 'md5', undefined],
    ]);
    const content = summed(this.reader.forCopy(source, range), wanted, extras);
    const part = await patiently(
      call,
      this.uploads.putPart(call.permit, upload, partNumberOf(call), {
        content,
        extras,
        digests: {},
        size: range.length,
      }),
    );
    finish(call, 'CopyPartResult', [
      elements({ ETag: s3EtagOf(part), LastModified: isoTime(part.createdAt) }),
      checksumElements(extras),
    ]);
  }

  private async complete(call: S3Call): Promise<void> {
    const upload = await this.named(call);
    const { object } = await patiently(
      call,
      this.joiner.complete(call.permit, upload, await completionOf(call, upload)),
    );
    const Location = `/${call.bucket}/${call.key.split('/').map(encodeURIComponent).join('/')}`;
    finish(call, 'CompleteMultipartUploadResult', [
      elements({ Location, Bucket: call.bucket, Key: call.key, ETag: s3EtagOf(object) }),
      checksumElements(object.extras),
    ]);
  }

  private async abort(call: S3Call): Promise<void> {
    await this.uploads.abort(call.permit, await this.named(call, 'oversee'));
    void call.reply.code(204).send();
  }

  private async listParts(call: S3Call): Promise<void> {
    const upload = await this.named(call, 'oversee');
    const [after, limit] = [countIn(call, 'part-number-marker', MAX_PARTS, 0), countIn(call, 'max-parts')];
    const rest = (await this.uploads.parts(call.permit, upload)).filter(({ part }) => part > after);
    const page = rest.slice(0, limit);
    sendXml(call, 'ListPartsResult', [
      elements({
        Bucket: call.bucket,
        Key: call.key,
        UploadId: upload.id,
        StorageClass: 'STANDARD',
        PartNumberMarker: after,
        NextPartNumberMarker: page.at(-1)?.part,
        MaxParts: limit,
        IsTruncated: rest.length > limit,
      }),
      page.map((part) =>
        elements({
          Part: [
            elements({
              PartNumber: part.part,
              LastModified: isoTime(part.createdAt),
              ETag: s3EtagOf(part),
              Size: part.size,
            }),
            checksumElements(part.extras),
          ],
        }),
      ),
    ]);
  }

  private async listUploads(call: S3Call): Promise<void> {
    const [prefix, name, id] = [
      nameParameter(call, 'prefix'),
      nameParameter(call, 'key-marker'),
      nameParameter(call, 'upload-id-marker'),
    ];
    const [limit, encode] = [countIn(call, 'max-uploads'), encoderFor(call)];
    // Without an id, all uploads of the marker's name are passed over.
    const { uploads, last } = await this.uploads.list(
      call.permit,
      { prefix, exact: false },
      { name, id: id || '~' },
      limit,
      'oversee',
    );
    sendXml(call, 'ListMultipartUploadsResult', [
      elements({
        Bucket: call.bucket,
        Prefix: encode(prefix),
        KeyMarker: encode(name),
        UploadIdMarker: id,
        NextKeyMarker: last && encode(last.name),
        NextUploadIdMarker: last?.id,
        MaxUploads: limit,
        EncodingType: call.query.get('encoding-type'),
        IsTruncated: last !== undefined,
      }),
      uploads.map((upload) =>
        elements({
          Upload: elements({
            Key: encode(upload.name),
            UploadId: upload.id,
            Initiator: elements({ ID: makerOf(upload), DisplayName: makerOf(upload) }),
            StorageClass: 'STANDARD',
            Initiated: isoTime(upload.createdAt),
          }),
        }),
      ),
    ]);
  }
}

/** As S3 does, long work begins its answer and sends spaces, and a failure then comes as an error under the status 200. */
async function patiently<T>({ reply: { raw }, request }: S3Call, work: Promise<T>): Promise<T> {
  const timer = setInterval(
    () => (raw.headersSent ? raw.write(' ') : raw.writeHead(200, S3_HEADERS).write(XML_DECLARATION)),
    KEEP_ALIVE_MS,
  );
  try {
    return await work;
  } catch (error) {
    if (raw.headersSent && isProblem(error)) raw.end(errorElement(error, { RequestId: request.id }).text);
    throw error;
  } finally {
    clearInterval(timer);
  }
}

function finish(call: S3Call, root: string, content: XmlContent): void {
  if (call.reply.raw.headersSent) call.reply.raw.end(s3Document(root, content));
  else sendXml(call, root, content);
}
