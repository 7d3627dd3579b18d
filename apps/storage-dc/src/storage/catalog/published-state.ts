import { z } from 'zod';

const time = z.int().min(0).max(253_402_300_799);
const strings = z.record(z.string(), z.string());

/** What replicas tell each other of a name. How each stores the content is its own affair, and is left out. */
export const publishedStateSchema = z.object({
  context: z.record(z.string().regex(/^[\w.-]{0,80}$/), z.int().nonnegative()),
  versions: z.array(
    z.object({
      version: z.uuid(),
      origin: z.string(),
      stamp: z.int().nonnegative(),
      demoted: z.boolean(),
      size: z.int().nonnegative(),
      sha256: z.hash('sha256'),
      type: z.string(),
      metadata: strings,
      extras: strings,
      createdAt: time,
      modifiedAt: time,
    }),
  ),
});
export type PublishedState = z.infer<typeof publishedStateSchema>;

export const OBJECT_KEY_PREFIX = 'object/';
export const replicationTopic = (namespace: string): string => `namespace/${namespace}`;
