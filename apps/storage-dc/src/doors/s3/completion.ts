import { createHash } from 'node:crypto';
import { Problem } from '#problem';
import { type Algorithm, CHECKSUMS, knownChecksum, summed } from '../../objects/checksums.js';
import type { Completion } from '../../objects/uploads/upload-joiner.js';
import type { OpenUpload, Part } from '../../objects/uploads/upload-rows.js';
import { childrenOf, MalformedXml, textIn, type XmlElement } from '../http/parse-xml.js';
import { elements, Xml } from '../http/xml.js';
import { checksumHeaders, type Declared, hexOf, s3Algorithm, xmlBodyOf } from './payload.js';
import { S3Problem } from './s3-errors.js';
import { base64Of, checksumsIn, MULTIPART_ETAG, s3ConditionsOf, s3EtagOf } from './s3-objects.js';
import type { S3Call } from './s3-request.js';

const MIN_PART_BYTES = 5 * 1024 * 1024;
const MAX_PART_FIELDS = 10;

/** In an upload's extras, until it is completed. */
export const UPLOAD_ALGORITHM = 's3.upload.algorithm';
export const UPLOAD_CHECKSUM_TYPE = 's3.upload.checksumType';

const elementOf = (algorithm: Algorithm): string => `Checksum${algorithm.toUpperCase()}`;

export function checksumElements(extras: Record<string, string>): Xml {
  return elements(Object.fromEntries(checksumsIn(extras).map(([algorithm, sum]) => [elementOf(algorithm), sum])));
}

function invalidPart(number: number, why: string): Problem {
  return new S3Problem('InvalidPart', `Part ${number} ${why}. Send it again, and complete the upload with its answer.`);
}

function chooseParts(listed: readonly XmlElement[], arrived: readonly Part[]): Part[] {
  const byNumber = new Map(arrived.map((part) => [part.part, part]));
  const numbers = listed.map((element) => Number(textIn(element, 'PartNumber')));
  if (numbers.some((number, at) => number <= (numbers[at - 1] ?? 0)))
    throw new S3Problem('InvalidPartOrder', 'The parts are not in ascending order. Sort them.');
  return listed.map((element, at) => {
    const number = numbers[at] ?? NaN;
    const part = byNumber.get(number);
    if (!part) throw invalidPart(number, 'has not arrived');
    if (`"${textIn(element, 'ETag')?.replaceAll('"', '')}"` !== s3EtagOf(part))
      throw invalidPart(number, 'has another ETag');
    for (const { local } of childrenOf(element).filter((child) => child.local.startsWith('Checksum'))) {
      const algorithm = s3Algorithm(local.slice('Checksum'.length));
      if (hexOf(textIn(element, local) ?? '') !== knownChecksum(part, algorithm))
        throw invalidPart(number, `was not sent with that ${algorithm} checksum`);
    }
    if (at < listed.length - 1 && part.size < MIN_PART_BYTES)
      throw new S3Problem(
        'EntityTooSmall',
        `Part ${number} has under ${MIN_PART_BYTES} bytes, which only the last may. Send larger parts.`,
      );
    return part;
  });
}

/** The checksum of the parts' checksums. */
async function compositeOf(parts: readonly Part[], algorithm: Algorithm): Promise<string> {
  const sum = CHECKSUMS[algorithm]();
  for (const part of parts) {
    // A part that came through REST has no MD5, and any stand-in makes a good entity tag.
    const known = knownChecksum(part, algorithm) ?? (algorithm === 'md5' ? part.sha256 : undefined);
    if (known === undefined) throw invalidPart(part.part, `was not sent with a ${algorithm} checksum`);
    sum.update(Buffer.from(known, 'hex'));
  }
  return Buffer.from(await sum.digest()).toString('hex');
}

/** What CompleteMultipartUpload asks for. Its checksum headers are about the object, whole or part by part. */
export async function completionOf(call: S3Call, upload: OpenUpload): Promise<Completion> {
  const listed = childrenOf(await xmlBodyOf(call, 'CompleteMultipartUpload', false), 'Part');
  if (listed.length === 0) throw new MalformedXml('it names no part');
  if (listed.some((part) => childrenOf(part).length > MAX_PART_FIELDS))
    throw new MalformedXml(`a part has over ${MAX_PART_FIELDS} elements`);
  const type = upload.extras[UPLOAD_CHECKSUM_TYPE];
  const extras = Object.fromEntries(
    Object.entries(upload.extras).filter(([key]) => key !== UPLOAD_ALGORITHM && key !== UPLOAD_CHECKSUM_TYPE),
  );
  const isComposite = (sum: string): boolean =>
    sum.includes('-') || (call.headers['x-amz-checksum-type'] ?? type) === 'COMPOSITE';
  const given = checksumHeaders(call);
  const whole: Declared = new Map(
    given.filter(([, sum]) => !isComposite(sum)).map(([algorithm, sum]) => [algorithm, hexOf(sum)]),
  );
  return {
    asked: createHash('sha256')
      .update(JSON.stringify([listed, given]))
      .digest('hex'),
    conditions: s3ConditionsOf(call.headers),
    through: (content) => summed(content, whole, extras),
    async choose(arrived) {
      const parts = chooseParts(listed, arrived);
      const size = parts.reduce((sum, part) => sum + part.size, 0);
      if (Number(call.headers['x-amz-mp-object-size'] ?? size) !== size)
        throw new Problem(
          'invalid_request',
          `The parts have ${size} bytes, not what x-amz-mp-object-size says. Check them.`,
        );
      for (const [algorithm, sum] of given.filter(([, one]) => isComposite(one))) {
        const found = base64Of(await compositeOf(parts, algorithm));
        if (sum !== found && sum !== `${found}-${parts.length}`)
          throw new Problem(
            'digest_mismatch',
            `The parts do not have the ${algorithm} checksum that was declared, so nothing was stored. Check them.`,
          );
      }
      extras[MULTIPART_ETAG] = `${await compositeOf(parts, 'md5')}-${parts.length}`;
      return { parts, extras };
    },
  };
}
