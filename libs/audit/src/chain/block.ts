import { createHash } from 'node:crypto';
import { z } from 'zod';

/** A run of a log's entries. `hash` covers them, the fields here, and the block before. */
export const blockSchema = z.object({
  number: z.int().positive(),
  /** The id of its last entry. It starts after that of the block before. */
  lastId: z.int(),
  count: z.int(),
  /** In Unix seconds. */
  sealedAt: z.int(),
  hash: z.string(),
  /** The entries as they stand now. */
  lines: z.array(z.string()),
  /** What the service found wrong with the things that the entries refer to. */
  faults: z.array(z.string()),
});
export type Block = z.infer<typeof blockSchema>;

/** Where a chain has got to. */
export type Head = Pick<Block, 'number' | 'lastId' | 'hash'>;

export const START: Head = { number: 0, lastId: 0, hash: '' };

export function hashOfBlock(
  previous: Head,
  { number, lastId, count, sealedAt, lines }: Omit<Block, 'hash' | 'faults'>,
): string {
  const hash = createHash('sha256').update(`hansa/1/audit ${previous.hash} ${number} ${lastId} ${count} ${sealedAt}\n`);
  for (const line of lines) hash.update(`${Buffer.byteLength(line)} `).update(line);
  return hash.digest('hex');
}
