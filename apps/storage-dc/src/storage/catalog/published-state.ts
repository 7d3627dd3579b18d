import { z } from 'zod';
import { textsByKeySchema } from '#names';

const time = z.int().min(0).max(253_402_300_799);

/** How each replica stores the content is its own affair, and is left out. */
const versionSchema = z.object({
  version: z.uuid(),
  size: z.int().nonnegative(),
  sha256: z.hash('sha256'),
  type: z.string(),
  metadata: textsByKeySchema,
  extras: textsByKeySchema,
  createdAt: time,
  modifiedAt: time,
});

/** What replicas tell each other of a name, under `object/<name>`. */
export const publishedStateSchema = z.object({
  context: z.record(z.string().regex(/^[\w.-]{0,80}$/), z.int().nonnegative()),
  versions: z.array(versionSchema.extend({ origin: z.string(), stamp: z.int().nonnegative(), demoted: z.boolean() })),
});
export type PublishedState = z.infer<typeof publishedStateSchema>;

/** What they tell each other of a version that has ended, under `kept/<version>`. */
export const publishedKeptSchema = z.union([
  z.object({ purged: z.literal(true), name: z.string(), version: z.uuid(), keptUntil: time }),
  versionSchema.extend({
    name: z.string(),
    ended: z.enum(['deleted', 'overwritten', 'discarded']),
    endedAt: z.int().min(0).max(253_402_300_799_000),
    endedBy: z.string().max(1024),
    keptUntil: time,
  }),
]);
export type PublishedKept = z.infer<typeof publishedKeptSchema>;

/** A name with more than this is not written again, so each replica adds at most one more version to it. */
export const MAX_STATE_CHARACTERS = 16 * 1024 * 1024;

export const OBJECT_KEY_PREFIX = 'object/';
export const KEPT_KEY_PREFIX = 'kept/';
export const replicationTopic = (namespace: string): string => `namespace/${namespace}`;
