import { z } from 'zod';
import { parseContentDigest } from '#capability';
import { textsByKeySchema } from '#names';
import { validate } from '#problem';
import { headerOf, readJson } from '../core/answers.js';
import type { Answer } from '../core/transport.js';

export const METADATA_PREFIX = 'hansa-meta-';

/** Times are Unix seconds. */
export interface ObjectInfo {
  name: string;
  size: number;
  type: string;
  /** In hexadecimal. */
  sha256: string;
  etag: string;
  createdAt: number;
  modifiedAt: number;
  metadata: Record<string, string>;
}

export const objectInfoSchema: z.ZodType<ObjectInfo> = z.object({
  name: z.string(),
  size: z.int().min(0),
  type: z.string(),
  sha256: z.string().regex(/^[0-9a-f]{64}$/),
  etag: z.string(),
  createdAt: z.number(),
  modifiedAt: z.number(),
  metadata: textsByKeySchema,
});

export const readObjectInfo = readJson(objectInfoSchema);

export function infoFromHeaders(name: string, answer: Answer): ObjectInfo {
  const header = (field: string): string | undefined => headerOf(answer, field);
  const digest = header('repr-digest');
  const metadata = Object.keys(answer.headers)
    .filter((field) => field.startsWith(METADATA_PREFIX))
    .map(
      (field) => [field.slice(METADATA_PREFIX.length), Buffer.from(header(field) ?? '', 'latin1').toString()] as const,
    );
  const info = {
    name,
    size: Number(header('content-length')),
    type: header('content-type'),
    sha256: digest && parseContentDigest(digest).toString('hex'),
    etag: header('etag'),
    createdAt: Number(header('hansa-created')),
    modifiedAt: Date.parse(header('last-modified') ?? '') / 1000,
    metadata: Object.fromEntries(metadata),
  };
  return validate(objectInfoSchema, info, "The DC's answer", 'unavailable');
}
