import type { OutgoingHttpHeaders } from 'node:http';
import { Injectable } from '@nestjs/common';
import type { Permit } from '../../enforcement/enforcement-point.js';
import { Computations } from '../../enforcement/fairness/computations.js';
import { Slots } from '../../enforcement/fairness/slots.js';
import { type Algorithm, CHECKSUMS, knownChecksum } from '../../objects/checksums.js';
import { type Found, mayRead } from '../../objects/object-reader.js';
import { Contents } from '../../replication/contents.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';

/** The names of RFC 3230's registry. The last two are written in hex, and the rest in base64. */
const ALGORITHMS = new Map<string, Algorithm>([
  ['sha-256', 'sha256'],
  ['sha-512', 'sha512'],
  ['sha', 'sha1'],
  ['md5', 'md5'],
  ['adler32', 'adler32'],
  ['crc32c', 'crc32c'],
]);
const MAX_COMPUTED_BYTES = 20 * 1024 ** 3;

function preferred(header: string): string {
  const offers = header
    .toLowerCase()
    .split(',', 32)
    .map((offer) => {
      const [name = '', weight = 'q=1'] = offer.split(';').map((part) => part.trim());
      return { name, weight: Number(weight.slice(2)) };
    });
  return (
    offers.filter(({ name, weight }) => ALGORITHMS.has(name) && weight > 0).sort((a, b) => b.weight - a.weight)[0]
      ?.name ?? 'sha-256'
  );
}

/** Answers `Want-Digest`. One that is not stored is computed from the content, for those who may read it. */
@Injectable()
export class WantedDigests {
  private readonly computations = new Computations(new Slots(4, 'compute a digest', 2));

  constructor(private readonly contents: Contents) {}

  async headersFor({ permit, object }: Found<'read' | 'head'>, wanted: string): Promise<OutgoingHttpHeaders> {
    const name = preferred(wanted);
    const algorithm = ALGORITHMS.get(name) ?? 'sha256';
    const hex = knownChecksum(object, algorithm) ?? (await this.compute(permit, object, algorithm));
    const base64 = (sum: string): string => Buffer.from(sum, 'hex').toString('base64');
    if (hex === undefined) return { digest: `sha-256=${base64(object.sha256)}` };
    return { digest: `${name}=${hex.length === 8 ? hex : base64(hex)}` };
  }

  private async compute(permit: Permit, object: StoredObject, algorithm: Algorithm): Promise<string | undefined> {
    const access = permit.access();
    if (object.size > MAX_COMPUTED_BYTES || !mayRead(access, object)) return undefined;
    return this.computations.of(`${access.namespace} ${algorithm} ${object.sha256}`, permit.asker, async (signal) => {
      const checksum = CHECKSUMS[algorithm]();
      for await (const chunk of this.contents.chunks(access.namespace, object, { start: 0, length: object.size })) {
        signal.throwIfAborted();
        checksum.update(chunk);
      }
      return Buffer.from(await checksum.digest()).toString('hex');
    });
  }
}
