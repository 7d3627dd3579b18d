import { quote } from '#names';
import { type Algorithm, summed } from '../../objects/checksums.js';
import type { NewPart } from '../../objects/uploads/uploads.js';
import type { Digests } from '../../storage/content/meter.js';
import { receive } from '../http/bodies.js';
import { wholeLength } from '../http/declared-length.js';
import { type XmlElement, MalformedXml, parseXml } from '../http/parse-xml.js';
import { readSmallBody } from '../http/small-body.js';
import { decodeChunks } from './aws-chunked.js';
import { notImplemented, S3Problem } from './s3-errors.js';
import { S3_CHECKSUMS } from './s3-objects.js';
import type { S3Call } from './s3-request.js';

const CHECKSUM_PREFIX = 'x-amz-checksum-';
const NOT_CHECKSUMS = ['mode', 'type', 'algorithm'];
/** The JavaScript SDK presigns an upload with the CRC32 of nothing, whatever is to be sent. */
const PLACEHOLDER = 'AAAAAA==';
const MAX_XML_BYTES = 4 * 1024 * 1024;
const MAX_XML_ELEMENTS = 60_000;

const STREAMING: Record<string, { signed: boolean; hasTrailer: boolean }> = {
  'STREAMING-AWS4-HMAC-SHA256-PAYLOAD': { signed: true, hasTrailer: false },
  'STREAMING-AWS4-HMAC-SHA256-PAYLOAD-TRAILER': { signed: true, hasTrailer: true },
  'STREAMING-UNSIGNED-PAYLOAD-TRAILER': { signed: false, hasTrailer: true },
};

export type Declared = Map<Algorithm, string | undefined>;

export function s3Algorithm(name: string): Algorithm {
  const algorithm = S3_CHECKSUMS.find((one) => one === name.toLowerCase());
  if (!algorithm) throw notImplemented(`the checksum ${quote(name)}`);
  return algorithm;
}

export function hexOf(base64: string): string {
  const bytes = Buffer.from(base64, 'base64');
  if (bytes.length > 0 && bytes.toString('base64') === base64) return bytes.toString('hex');
  throw new S3Problem('InvalidDigest', `${quote(base64)} is not a checksum in base64. Correct it.`);
}

/** The `x-amz-checksum-*` headers, with their values as they were sent. */
export function checksumHeaders({ headers, query }: S3Call): [Algorithm, string][] {
  const names = Object.keys(headers).filter(
    (name) => name.startsWith(CHECKSUM_PREFIX) && !NOT_CHECKSUMS.includes(name.slice(CHECKSUM_PREFIX.length)),
  );
  return names
    .filter((name) => query.get(name) !== PLACEHOLDER)
    .map((name) => [s3Algorithm(name.slice(CHECKSUM_PREFIX.length)), String(headers[name])]);
}

function declaredBy(call: S3Call, ofBody: boolean): Declared {
  const md5 = call.headers['content-md5'];
  const declared: Declared = new Map([['md5', md5 === undefined ? undefined : hexOf(String(md5))]]);
  if (ofBody) for (const [algorithm, sum] of checksumHeaders(call)) declared.set(algorithm, hexOf(sum));
  return declared;
}

function chunked(
  { headers, proof }: S3Call,
  body: AsyncIterable<Buffer>,
  { signed, hasTrailer }: (typeof STREAMING)[string],
  declared: Declared,
): { content: AsyncIterable<Buffer>; size: number } {
  const length = String(headers['x-amz-decoded-content-length']);
  if (!/^\d{1,15}$/.test(length))
    throw new S3Problem('MissingContentLength', 'An aws-chunked body needs x-amz-decoded-content-length. Send it.');
  const promised = (headers['x-amz-trailer']?.toString().toLowerCase().split(',') ?? []).map((name) => name.trim());
  const algorithmOf = (name: string): Algorithm => s3Algorithm(name.replace(CHECKSUM_PREFIX, ''));
  if (promised.some((name) => !hasTrailer || declared.has(algorithmOf(name))))
    throw new S3Problem(
      'InvalidRequest',
      'x-amz-trailer names a checksum that cannot come in this trailer. Send each once.',
    );
  for (const name of promised) declared.set(algorithmOf(name), undefined);
  const onTrailers = (trailers: Map<string, string>): void => {
    if (trailers.size !== promised.length || !promised.every((name) => trailers.has(name))) {
      throw new S3Problem(
        'MalformedTrailerError',
        'The trailer does not hold what x-amz-trailer names, so nothing was stored. Send it again.',
      );
    }
    for (const [name, value] of trailers) declared.set(algorithmOf(name), hexOf(value));
  };
  const size = Number(length);
  return {
    size,
    content: decodeChunks(body, { seed: signed ? proof?.chunkSeed() : undefined, hasTrailer, size, onTrailers }),
  };
}

/**
 * A request's content, held to all that its client declared of it. Its checksums, the MD5 always, go into `extras` at its
 * end. `also` is one to compute besides. Without `ofBody`, the checksum headers are about something else.
 */
export function payloadOf(
  call: S3Call,
  extras: Record<string, string>,
  { also, ofBody = true }: { also?: Algorithm; ofBody?: boolean } = {},
): NewPart & { digests: Digests } {
  const { headers, proof, request, reply } = call;
  const hash = proof?.payloadHash ?? 'UNSIGNED-PAYLOAD';
  const declared = declaredBy(call, ofBody);
  const body = receive(request.raw, reply.raw);
  const streaming = Object.hasOwn(STREAMING, hash) ? STREAMING[hash] : undefined;
  const isHash = /^[0-9a-f]{64}$/i.test(hash);
  if (!streaming && !isHash && hash !== 'UNSIGNED-PAYLOAD') throw notImplemented(`the payload ${quote(hash)}`);
  // Storing the framing as content, or passing over a trailer's checksum, would damage the object without a word.
  if (!streaming && (headers['content-encoding']?.includes('aws-chunked') || headers['x-amz-trailer'] !== undefined)) {
    throw new S3Problem(
      'InvalidRequest',
      'An aws-chunked body needs a STREAMING value in x-amz-content-sha256. Send one.',
    );
  }
  const length = wholeLength(headers);
  const decoded = headers['x-amz-decoded-content-length'];
  if (!streaming && decoded !== undefined && Number(decoded) !== length) {
    const cure = 'An aws-chunked body needs a STREAMING value in x-amz-content-sha256.';
    throw new S3Problem('InvalidRequest', `x-amz-decoded-content-length is not the body's length. ${cure}`);
  }
  const { content, size } = streaming ? chunked(call, body, streaming, declared) : { content: body, size: length };
  if (also && !declared.has(also)) declared.set(also, undefined);
  return {
    content: summed(content, declared, extras),
    size,
    extras,
    digests: { sha256: isHash ? Buffer.from(hash, 'hex') : undefined },
  };
}

export async function xmlBodyOf(call: S3Call, root: string, ofBody = true): Promise<XmlElement> {
  const payload = payloadOf(call, {}, { ofBody });
  const element = parseXml(await readSmallBody(payload.content, payload, MAX_XML_BYTES), MAX_XML_ELEMENTS);
  if (element.local !== root) throw new MalformedXml(`it is not a ${root}`);
  return element;
}
