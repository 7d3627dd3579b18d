import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { Crc64Nvme } from '@aws-sdk/crc64-nvme';
import { crc32c } from '@node-rs/crc32';
import adler from 'adler-32';
import { Problem } from '#problem';
import type { StoredObject } from '../storage/catalog/stored-object.js';

export interface Checksum {
  update(chunk: Buffer): unknown;
  digest(): Uint8Array | Promise<Uint8Array>;
}

function rolling(step: (chunk: Buffer, value: number) => number, first: number): Checksum {
  let value = first;
  return {
    update: (chunk) => (value = chunk.length === 0 ? value : step(chunk, value)),
    digest: () => Buffer.from((value >>> 0).toString(16).padStart(8, '0'), 'hex'),
  };
}

/** Those that clients of the doors use, besides the SHA-256 that every object has. */
export const CHECKSUMS = {
  md5: (): Checksum => createHash('md5'),
  sha1: (): Checksum => createHash('sha1'),
  sha256: (): Checksum => createHash('sha256'),
  sha512: (): Checksum => createHash('sha512'),
  crc32: (): Checksum => rolling(crc32, 0),
  crc32c: (): Checksum => rolling(crc32c, 0),
  crc64nvme: (): Checksum => new Crc64Nvme(),
  adler32: (): Checksum => rolling(adler.buf, 1),
};
export type Algorithm = keyof typeof CHECKSUMS;

export function isAlgorithm(name: string): name is Algorithm {
  return Object.hasOwn(CHECKSUMS, name);
}

/** The key in a version's extras of a checksum of its whole content, in hex. */
export const checksumKey = (algorithm: Algorithm): string => `checksum.${algorithm}`;

export function knownChecksum(
  { sha256, extras }: Pick<StoredObject, 'sha256' | 'extras'>,
  algorithm: Algorithm,
): string | undefined {
  return algorithm === 'sha256' ? sha256 : extras[checksumKey(algorithm)];
}

/**
 * Passes content on, and at its end puts its checksums into `extras`. It throws if one differs from what is `declared`
 * by then, in hex, so a trailer may still add to that. One that is declared as `undefined` is only computed.
 */
export async function* summed(
  content: AsyncIterable<Buffer>,
  declared: Map<Algorithm, string | undefined>,
  extras: Record<string, string>,
): AsyncGenerator<Buffer> {
  const sums = [...declared.keys()].map((algorithm) => ({ algorithm, sum: CHECKSUMS[algorithm]() }));
  for await (const chunk of content) {
    for (const { sum } of sums) sum.update(chunk);
    yield chunk;
  }
  for (const { algorithm, sum } of sums) {
    const found = Buffer.from(await sum.digest()).toString('hex');
    if (found !== (declared.get(algorithm) ?? found)) {
      throw new Problem(
        'digest_mismatch',
        `The content does not have the ${algorithm} checksum that was declared, so nothing was stored. Send it again.`,
      );
    }
    extras[checksumKey(algorithm)] = found;
  }
}
