import type { IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http';
import { parseObjectName } from '#names';
import { type Algorithm, checksumKey, knownChecksum } from '../../objects/checksums.js';
import type { Conditions } from '../../objects/conditions.js';
import type { Labels } from '../../storage/catalog/labels.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';
import { forbidsReuse, objectHeaders } from '../http/representation.js';
import { conditionsOf, metadataOf, METADATA_PREFIX as REST_METADATA_PREFIX } from '../http/request-headers.js';
import { S3Problem, notImplemented } from './s3-errors.js';
import { type S3Call, parseS3Target } from './s3-request.js';

const METADATA_PREFIX = 'x-amz-meta-';
const MAX_HEADER_LENGTH = 2048;

/** S3 keeps these with an object and sends them back. They are in a version's extras. */
const KEPT_HEADERS = ['cache-control', 'content-disposition', 'content-encoding', 'content-language', 'expires'];
const KEPT = 's3.header.';
export const MULTIPART_ETAG = 's3.etag';
export const OVERRIDES = ['content-type', ...KEPT_HEADERS].map((name) => `response-${name}`);

export const S3_CHECKSUMS = ['crc64nvme', 'crc32c', 'crc32', 'sha1', 'sha512', 'sha256'] as const;

/** Clients take a tag without a dash for an MD5. Other doors do not compute that, so their objects get one with a dash. */
export function s3EtagOf(object: Pick<StoredObject, 'sha256' | 'extras'>): string {
  return `"${object.extras[MULTIPART_ETAG] ?? knownChecksum(object, 'md5') ?? `${object.sha256.slice(0, 32)}-1`}"`;
}

export function s3ConditionsOf(headers: IncomingHttpHeaders, prefix = ''): Conditions {
  const named = (name: string): string | undefined => headers[prefix + name]?.toString();
  const given = {
    'if-match': named('if-match'),
    'if-none-match': named('if-none-match'),
    'if-modified-since': named('if-modified-since'),
    'if-unmodified-since': named('if-unmodified-since'),
  };
  return { tagOf: s3EtagOf, ...conditionsOf(given) };
}

/** As S3 does, values outside ASCII travel as RFC 2047 words. */
const encodeWord = (value: string): string =>
  /^[ -~]*$/.test(value) ? value : `=?UTF-8?B?${Buffer.from(value).toString('base64')}?=`;
const decodeWord = (value: string): string =>
  value.replace(/^=\?UTF-8\?B\?([\w+/=]*)\?=$/i, (_, text: string) => Buffer.from(text, 'base64').toString());

export function labelsOf(headers: IncomingHttpHeaders): Labels & { extras: Record<string, string> } {
  const extras: Record<string, string> = {};
  for (const name of KEPT_HEADERS) {
    const given = headers[name]?.toString() ?? '';
    if (given.length > MAX_HEADER_LENGTH)
      throw new S3Problem(
        'InvalidArgument',
        `${name} has over ${MAX_HEADER_LENGTH} characters. Shorten it.`,
        'limit_exceeded',
      );
    const value =
      name === 'content-encoding'
        ? given
            .split(',')
            .map((one) => one.trim())
            .filter((one) => one !== 'aws-chunked')
            .join(', ')
        : given;
    if (value !== '') extras[KEPT + name] = value;
  }
  const metadata = Object.entries(metadataOf(headers, METADATA_PREFIX)).map(
    ([key, value]) => [key, decodeWord(value)] as const,
  );
  return {
    type: headers['content-type'] || 'application/octet-stream',
    metadata: Object.fromEntries(metadata),
    extras,
  };
}

export function withoutKeptHeaders({ extras }: StoredObject): Record<string, string> {
  return Object.fromEntries(Object.entries(extras).filter(([key]) => !key.startsWith(KEPT)));
}

export const base64Of = (hex: string): string => Buffer.from(hex, 'hex').toString('base64');

/** The checksums that were declared for an upload, as its answer repeats them. */
export function checksumsIn(extras: Record<string, string>): [Algorithm, string][] {
  return S3_CHECKSUMS.flatMap((algorithm): [Algorithm, string][] => {
    const sum = extras[checksumKey(algorithm)];
    return sum === undefined ? [] : [[algorithm, base64Of(sum)]];
  });
}

export function writtenHeaders(written: Pick<StoredObject, 'sha256' | 'extras'>): OutgoingHttpHeaders {
  return {
    etag: s3EtagOf(written),
    ...Object.fromEntries(checksumsIn(written.extras).map(([algorithm, sum]) => [`x-amz-checksum-${algorithm}`, sum])),
  };
}

function letsCachesKeep(header: string, value: string): boolean {
  return header === 'expires' || (header === 'cache-control' && !forbidsReuse(value));
}

export function s3ObjectHeaders(
  { query, headers: asked, proof, permit }: S3Call,
  object: StoredObject,
  whole: boolean,
): OutgoingHttpHeaders {
  const headers: OutgoingHttpHeaders = {};
  for (const [name, value] of Object.entries(objectHeaders(object)))
    if (name !== 'content-length' && !name.startsWith(REST_METADATA_PREFIX)) headers[name] = value;
  headers.etag = s3EtagOf(object);
  for (const name of ['content-type', ...KEPT_HEADERS]) {
    const override = (proof && query.get(`response-${name}`)) ?? undefined;
    if (override !== undefined && /\p{Cc}/u.test(override))
      throw new S3Problem('InvalidArgument', `response-${name} has a control character. Remove it.`);
    const value = override === undefined ? object.extras[KEPT + name] : Buffer.from(override).toString('latin1');
    // Only what was given without a credential may be kept by a cache.
    if (value !== undefined && !(permit.chain && letsCachesKeep(name, value))) headers[name] = value;
  }
  for (const [key, value] of Object.entries(object.metadata)) headers[METADATA_PREFIX + key] = encodeWord(value);
  if (whole && asked['x-amz-checksum-mode'] === 'ENABLED') {
    const [algorithm, sum] = checksumsIn(object.extras)[0] ?? ['sha256', base64Of(object.sha256)];
    Object.assign(headers, { [`x-amz-checksum-${algorithm}`]: sum, 'x-amz-checksum-type': 'FULL_OBJECT' });
  }
  // Node decodes a Content-Disposition that follows a Content-Length as UTF-8, which can turn letters into line breaks.
  headers['content-length'] = object.size;
  return headers;
}

/** The object that `x-amz-copy-source` names. A credential is for one namespace, so it is in the same bucket. */
export function copySourceOf({ bucket, headers }: S3Call): string {
  const source = parseS3Target(
    String(headers['x-amz-copy-source'])
      .replace(/^\/?/, '/')
      .replace(/^(\/[^/]*?)%2F/i, '$1/'),
    {},
  );
  if (source.bucket !== bucket) throw notImplemented('copying from another bucket');
  if ((source.query.get('versionId') ?? 'null') !== 'null') throw notImplemented('versions');
  return parseObjectName(source.key);
}
