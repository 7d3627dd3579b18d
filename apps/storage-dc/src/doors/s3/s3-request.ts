import type { IncomingHttpHeaders } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { SigV4Proof } from '#capability';
import { parseBucket, parseObjectName, quote } from '#names';
import type { Visit } from '../../enforcement/access-log/access-record.js';
import type { Permit } from '../../enforcement/enforcement-point.js';
import { parametersOf } from '../http/data-request.js';
import { percentDecoded } from '../http/target.js';
import { xml, XML_DECLARATION, type XmlContent } from '../http/xml.js';
import { notImplemented, S3_HEADERS, S3Problem } from './s3-errors.js';

export interface S3Target {
  /** Empty for the list of buckets. */
  bucket: string;
  key: string;
  query: URLSearchParams;
  /** With those that a presigned URL carries in its query. */
  headers: IncomingHttpHeaders;
}

export interface S3Call extends S3Target {
  permit: Permit;
  proof?: SigV4Proof;
  request: FastifyRequest;
  reply: FastifyReply;
}

/** One of S3's operations. A request is it only if all its query is among `when` and `takes`. */
export interface S3Operation {
  method: string;
  on: 'service' | 'bucket' | 'object';
  /** The query parameters that name it. */
  when?: string[];
  takes?: string[];
  /** Whether it has `x-amz-copy-source`. */
  copies?: boolean;
  operation: Visit['operation'];
  handle(call: S3Call): Promise<void>;
}

const SIGNATURE_PARAMETER =
  /^X-Amz-(?:Algorithm|Credential|Date|Expires|SignedHeaders|Signature|Security-Token|Content-Sha256)$/;
const UNSUPPORTED_HEADER =
  /^x-amz-(?:(?:copy-source-)?server-side-encryption|object-lock|grant-|tagging$|website-|write-offset|if-match-|rename-source|mfa|bucket-object-lock)/;
/** Headers that are supported only where they ask for what happens anyway. */
const ONLY_VALUES: Record<string, string[]> = {
  'x-amz-acl': ['private', 'bucket-owner-full-control'],
  'x-amz-storage-class': ['STANDARD'],
};

export function parseS3Target(url: string, given: IncomingHttpHeaders): S3Target {
  const mark = url.indexOf('?');
  const [, bucket = '', key = ''] = /^\/([^/]*)\/?(.*)$/s.exec(mark < 0 ? url : url.slice(0, mark)) ?? [];
  const query = parametersOf(url);
  const headers = { ...given };
  // URLSearchParams would quietly replace bytes that are not UTF-8.
  if (mark >= 0) percentDecoded(url.slice(mark + 1));
  for (const [name, value] of query)
    if (/^x-amz-/i.test(name) && !SIGNATURE_PARAMETER.test(name))
      headers[name.toLowerCase()] ??= Buffer.from(value).toString('latin1');
  return {
    bucket: bucket && parseBucket(percentDecoded(bucket)),
    key: key && parseObjectName(percentDecoded(key)),
    query,
    headers,
  };
}

export function operationOf(
  operations: readonly S3Operation[],
  method: string,
  { bucket, key, query, headers }: S3Target,
): S3Operation {
  const on = key !== '' ? 'object' : bucket !== '' ? 'bucket' : 'service';
  const copies = headers['x-amz-copy-source'] !== undefined;
  const named = [...query]
    .filter(([name, value]) => !/^x-(amz-|id$)/i.test(name) && !(name === 'versionId' && value === 'null'))
    .map(([name]) => name);
  const found = operations.find(
    ({ when = [], takes = [], ...one }) =>
      one.method === method &&
      one.on === on &&
      (one.copies ?? false) === copies &&
      when.every((name) => named.includes(name)) &&
      named.every((name) => when.includes(name) || takes.includes(name)),
  );
  if (!found)
    throw notImplemented(
      `${method} on ${on === 'object' ? 'an' : 'a'} ${on}${named.length > 0 ? ` with ${quote(named.join('&'))}` : ''}`,
    );
  for (const name in headers) {
    if (!name.startsWith('x-amz-')) continue;
    if (UNSUPPORTED_HEADER.test(name) || ONLY_VALUES[name]?.includes(String(headers[name])) === false)
      throw notImplemented(`this ${quote(name)}`);
  }
  return found;
}

export function s3Document(root: string, content: XmlContent): string {
  return xml`<${root} xmlns="http://s3.amazonaws.com/doc/2006-03-01/">${content}</${root}>`.text;
}

export function sendXml({ reply }: S3Call, root: string, content: XmlContent): void {
  void reply.headers(S3_HEADERS).send(XML_DECLARATION + s3Document(root, content));
}

export function isoTime(seconds: number): string {
  return new Date(seconds * 1000).toISOString();
}

/** A query's limit, which S3 lowers to 1,000 without a word. */
export function countIn({ query }: S3Target, name: string, most = 1000, unless = most): number {
  const text = query.get(name) || String(unless);
  if (!/^\d{1,10}$/.test(text)) throw new S3Problem('InvalidArgument', `${name} is not a whole number. Give one.`);
  return Math.min(Number(text), most);
}

/** XML cannot hold every name, so clients may ask for them percent-encoded. */
export function encoderFor({ query }: S3Target): (name: string) => string {
  const type = query.get('encoding-type');
  if (type !== null && type !== 'url')
    throw new S3Problem('InvalidArgument', 'encoding-type can only be url. Change it.');
  return (name) => (type === null ? name : encodeURIComponent(name).replaceAll('%2F', '/'));
}
