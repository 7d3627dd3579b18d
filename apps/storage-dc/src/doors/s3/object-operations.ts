import { Injectable } from '@nestjs/common';
import pMap from 'p-map';
import { isObjectName, parseObjectName } from '#names';
import { Problem, isProblem } from '#problem';
import { EnforcementPoint, permitFor, type Permit } from '../../enforcement/enforcement-point.js';
import type { Conditions } from '../../objects/conditions.js';
import { MetadataWriter } from '../../objects/metadata-writer.js';
import { ObjectCopier, type Copy } from '../../objects/object-copier.js';
import { ObjectReader } from '../../objects/object-reader.js';
import { ObjectWriter } from '../../objects/object-writer.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';
import { sendContent } from '../http/answers.js';
import { MalformedXml, childrenOf, textIn, type XmlElement } from '../http/parse-xml.js';
import { validatorHeaders } from '../http/representation.js';
import { rangeOf } from '../http/request-headers.js';
import { elements, type XmlContent } from '../http/xml.js';
import { payloadOf, xmlBodyOf } from './payload.js';
import { S3Problem, errorElement, notImplemented } from './s3-errors.js';
import {
  OVERRIDES,
  copySourceOf,
  labelsOf,
  s3ConditionsOf,
  s3EtagOf,
  s3ObjectHeaders,
  withoutKeptHeaders,
  writtenHeaders,
} from './s3-objects.js';
import { isoTime, sendXml, type S3Call, type S3Operation } from './s3-request.js';

const MAX_DELETED_AT_ONCE = 1000;
const DELETES_IN_PARALLEL = 4;

@Injectable()
export class ObjectOperations {
  constructor(
    private readonly reader: ObjectReader,
    private readonly writer: ObjectWriter,
    private readonly copier: ObjectCopier,
    private readonly metadata: MetadataWriter,
    private readonly point: EnforcementPoint,
  ) {}

  readonly operations: S3Operation[] = [
    { method: 'GET', on: 'object', takes: OVERRIDES, operation: 'read', handle: (call) => this.get(call) },
    { method: 'HEAD', on: 'object', takes: OVERRIDES, operation: 'head', handle: (call) => this.head(call) },
    { method: 'GET', on: 'object', when: ['tagging'], operation: 'head', handle: (call) => this.tags(call) },
    { method: 'PUT', on: 'object', operation: 'write', handle: (call) => this.put(call) },
    { method: 'PUT', on: 'object', copies: true, operation: 'write', handle: (call) => this.copy(call) },
    { method: 'DELETE', on: 'object', operation: 'delete', handle: (call) => this.deleteOne(call) },
    { method: 'POST', on: 'bucket', when: ['delete'], operation: 'delete', handle: (call) => this.deleteMany(call) },
  ];

  private get(call: S3Call): Promise<void> {
    return this.reader.read(call.permit, call.key, s3ConditionsOf(call.headers), async (found) => {
      const { object } = found;
      if (found.notModified) return sendNotModified(call, object);
      const range = rangeOf(call.headers, object, s3EtagOf);
      await sendContent(this.reader, found, range, call.reply, s3ObjectHeaders(call, object, !range));
    });
  }

  private async head(call: S3Call): Promise<void> {
    const { object, notModified } = await this.reader.find(call.permit, 'head', call.key, s3ConditionsOf(call.headers));
    if (notModified) return sendNotModified(call, object);
    call.reply.raw.writeHead(200, s3ObjectHeaders(call, object, true)).end();
  }

  /** No object has tags. The AWS CLI asks before it copies. */
  private async tags(call: S3Call): Promise<void> {
    await this.reader.find(call.permit, 'head', call.key, {});
    sendXml(call, 'Tagging', elements({ TagSet: '' }));
  }

  private async put(call: S3Call): Promise<void> {
    const labels = labelsOf(call.headers);
    const { object } = await this.writer.put(call.permit, {
      name: call.key,
      conditions: s3ConditionsOf(call.headers),
      ...labels,
      ...payloadOf(call, labels.extras),
    });
    call.reply.raw.writeHead(200, { 'content-length': 0, ...writtenHeaders(object) }).end();
  }

  private async copy(call: S3Call): Promise<void> {
    const { permit, key: to, headers } = call;
    const from = copySourceOf(call);
    const directive = String(headers['x-amz-metadata-directive'] ?? 'COPY');
    if (directive !== 'COPY' && directive !== 'REPLACE')
      throw new S3Problem('InvalidArgument', 'x-amz-metadata-directive is COPY or REPLACE. Choose one.');
    if (from === to && directive === 'COPY')
      throw new Problem(
        'invalid_request',
        'Copying an object onto itself changes nothing. Replace its metadata, or name another.',
      );
    const { extras: kept, ...labels } = labelsOf(headers);
    const extras = (source: StoredObject): Record<string, string> => ({ ...withoutKeptHeaders(source), ...kept });
    const conditions = s3ConditionsOf(headers, 'x-amz-copy-source-');
    const copy: Copy = {
      from,
      to,
      move: false,
      conditions,
      targetConditions: s3ConditionsOf(headers),
      ...(directive === 'REPLACE' && { labels, extras }),
    };
    const object = await this.copier.copy(permit, copy).then(
      (written) => written.object,
      // This is S3's only way to change metadata, so the right to do just that is enough.
      (error: unknown) => {
        if (from !== to || !isProblem(error, 'out_of_scope')) throw error;
        return this.metadata.update(permit, {
          ...labels,
          name: to,
          extras,
          conditions: { ...conditions, ifMatch: conditions.ifMatch ?? copy.targetConditions.ifMatch },
        });
      },
    );
    sendXml(call, 'CopyObjectResult', elements({ ETag: s3EtagOf(object), LastModified: isoTime(object.modifiedAt) }));
  }

  private async deleteOne({ permit, key, headers, reply }: S3Call): Promise<void> {
    await this.delete(permit, key, s3ConditionsOf(headers));
    void reply.code(204).send();
  }

  private async deleteMany(call: S3Call): Promise<void> {
    const body = await xmlBodyOf(call, 'Delete');
    const objects = childrenOf(body, 'Object');
    if (objects.length === 0 || objects.length > MAX_DELETED_AT_ONCE)
      throw new MalformedXml(`it must name 1 to ${MAX_DELETED_AT_ONCE} objects`);
    const attempt = async (element: XmlElement): Promise<XmlContent> => {
      const Key = textIn(element, 'Key') ?? '';
      const permit = permitFor(call.permit, isObjectName(Key) ? Key : '');
      try {
        if (
          (textIn(element, 'VersionId') ?? 'null') !== 'null' ||
          textIn(element, 'Size') ||
          textIn(element, 'LastModifiedTime')
        )
          throw notImplemented('versions, or deleting by size or time');
        await this.delete(permit, parseObjectName(Key), s3ConditionsOf({ 'if-match': textIn(element, 'ETag') }));
        return textIn(body, 'Quiet') !== 'true' && elements({ Deleted: elements({ Key }) });
      } catch (error) {
        if (!isProblem(error)) throw error;
        return errorElement(this.point.refused(permit, error), { Key });
      }
    };
    sendXml(call, 'DeleteResult', await pMap(objects, attempt, { concurrency: DELETES_IN_PARALLEL }));
  }

  /** To S3, deleting what is not there succeeds. */
  private async delete(permit: Permit, name: string, conditions: Conditions): Promise<void> {
    await this.writer.delete(permit, name, conditions).catch((error: unknown) => {
      if (!isProblem(error, 'not_found') || conditions.ifMatch) throw error;
      this.point.refused(permit, error);
    });
  }
}

function sendNotModified({ reply }: S3Call, object: StoredObject): void {
  reply.raw.writeHead(304, { ...validatorHeaders(object), etag: s3EtagOf(object) }).end();
}
