import { Injectable } from '@nestjs/common';
import { parseNamespace } from '#names';
import { AccessLog } from '../../enforcement/access-log/access-log.js';
import { permitFor } from '../../enforcement/enforcement-point.js';
import { ObjectLister, type Listing } from '../../objects/listing/object-lister.js';
import { afterFolder, couldStartName, justAfter, precedes } from '../../objects/listing/spans.js';
import { receive } from '../http/bodies.js';
import { readSmallBody } from '../http/small-body.js';
import { elements, type XmlContent } from '../http/xml.js';
import { S3Problem, notImplemented } from './s3-errors.js';
import { s3EtagOf } from './s3-objects.js';
import { countIn, encoderFor, isoTime, sendXml, type S3Call, type S3Operation } from './s3-request.js';

const LISTING = ['prefix', 'delimiter', 'max-keys', 'encoding-type'];
/** Version 1 has no token, so a page that shows nothing carries its cursor in the marker. No name starts so. */
const CURSOR_MARK = '//';

export function nameParameter({ query }: S3Call, name: string): string {
  const value = query.get(name) ?? '';
  if (couldStartName(value)) return value;
  throw new S3Problem('InvalidArgument', `${name} is too long, or has a control character. Change it.`);
}

@Injectable()
export class BucketOperations {
  constructor(
    private readonly lister: ObjectLister,
    private readonly accessLog: AccessLog,
  ) {}

  readonly operations: S3Operation[] = [
    {
      method: 'GET',
      on: 'service',
      takes: ['max-buckets'],
      operation: 'head',
      handle: (call) => this.answer(call, () => listBuckets(call)),
    },
    {
      method: 'HEAD',
      on: 'bucket',
      operation: 'head',
      handle: (call) => this.answer(call, () => call.reply.header('x-amz-bucket-region', 'us-east-1').send()),
    },
    // A namespace is made by an administrator. This request was admitted, so its bucket exists, and the tool may carry on.
    {
      method: 'PUT',
      on: 'bucket',
      operation: 'head',
      handle: (call) => this.answer(call, () => call.reply.header('location', `/${call.bucket}`).send()),
    },
    {
      method: 'GET',
      on: 'bucket',
      when: ['location'],
      operation: 'head',
      handle: (call) => this.answer(call, () => sendXml(call, 'LocationConstraint', '')),
    },
    {
      method: 'GET',
      on: 'bucket',
      when: ['versioning'],
      operation: 'head',
      handle: (call) => this.answer(call, () => sendXml(call, 'VersioningConfiguration', '')),
    },
    {
      method: 'GET',
      on: 'bucket',
      when: ['list-type'],
      takes: [...LISTING, 'continuation-token', 'start-after', 'fetch-owner'],
      operation: 'list',
      handle: (call) => this.listV2(call),
    },
    {
      method: 'GET',
      on: 'bucket',
      takes: [...LISTING, 'marker'],
      operation: 'list',
      handle: (call) => this.listV1(call),
    },
  ];

  private async answer({ permit, request, reply }: S3Call, send: () => unknown): Promise<void> {
    await readSmallBody(receive(request.raw, reply.raw), { digests: {} }, 4096);
    this.accessLog.record(permit, { outcome: 'ok' });
    send();
  }

  private async listV2(call: S3Call): Promise<void> {
    if (call.query.get('list-type') !== '2') throw notImplemented('this list-type');
    const [token, after] = [call.query.get('continuation-token') || undefined, nameParameter(call, 'start-after')];
    const { page, content } = await this.list(call, after, token);
    const KeyCount = page.objects.length + page.folders.length;
    sendXml(call, 'ListBucketResult', [
      elements({
        KeyCount,
        ContinuationToken: token,
        NextContinuationToken: page.cursor,
        StartAfter: encoderFor(call)(after) || undefined,
      }),
      content,
    ]);
  }

  private async listV1(call: S3Call): Promise<void> {
    const marker = call.query.get('marker') ?? '';
    const { page, content } = await (marker.startsWith(CURSOR_MARK)
      ? this.list(call, '', marker.slice(CURSOR_MARK.length))
      : this.list(call, nameParameter(call, 'marker')));
    const [object = '', folder = ''] = [page.objects.at(-1)?.name, page.folders.at(-1)];
    const next =
      page.cursor === null ? undefined : (precedes(object, folder) ? folder : object) || CURSOR_MARK + page.cursor;
    const encode = encoderFor(call);
    sendXml(call, 'ListBucketResult', [
      elements({ Marker: encode(marker), NextMarker: next && encode(next) }),
      content,
    ]);
  }

  private async list(call: S3Call, after: string, cursor?: string): Promise<{ page: Listing; content: XmlContent }> {
    const [prefix, delimiter, limit, encode] = [
      nameParameter(call, 'prefix'),
      call.query.get('delimiter') || undefined,
      countIn(call, 'max-keys'),
      encoderFor(call),
    ];
    if (delimiter !== undefined && delimiter !== '/') throw notImplemented('a delimiter other than /');
    const byFolder = delimiter !== undefined;
    const isShownFolder =
      byFolder && after.startsWith(prefix) && after.indexOf('/', prefix.length) === after.length - 1;
    const from = after === '' ? '' : isShownFolder ? afterFolder(after) : justAfter(after);
    const found = await this.lister.list(permitFor(call.permit, prefix), { prefix, byFolder, limit }, cursor, from);
    const page = limit === 0 ? { ...found, cursor: null } : found;
    const content = [
      elements({
        Name: call.bucket,
        Prefix: encode(prefix),
        Delimiter: delimiter,
        MaxKeys: limit,
        EncodingType: call.query.get('encoding-type'),
        IsTruncated: page.cursor !== null,
      }),
      page.objects.map((object) =>
        elements({
          Contents: elements({
            Key: encode(object.name),
            LastModified: isoTime(object.modifiedAt),
            ETag: s3EtagOf(object),
            Size: object.size,
            StorageClass: 'STANDARD',
          }),
        }),
      ),
      page.folders.map((folder) => elements({ CommonPrefixes: elements({ Prefix: encode(folder) }) })),
    ];
    return { page, content };
  }
}

/** A credential is for one namespace. A DC does not know when that was made. */
function listBuckets(call: S3Call): void {
  const { visit, chain } = call.permit;
  const bucket = elements({
    Bucket: elements({ Name: parseNamespace(visit.namespace).name, CreationDate: isoTime(0) }),
  });
  sendXml(
    call,
    'ListAllMyBucketsResult',
    elements({ Owner: elements({ ID: chain?.subject, DisplayName: chain?.subject }), Buckets: bucket }),
  );
}
