import { z } from 'zod';
import { feedQuerySchema } from '#feed';

export const REPLICATION_PATH = '/replication/v1/:namespace';

/** Release 1 takes every entry for a name's, and does not ask for `all`. */
export const replicaFeedQuerySchema = feedQuerySchema.extend({ kinds: z.literal('all').optional() });

const size = z.coerce.number().int().nonnegative();
export const contentQuerySchema = z.object({ sha256: z.hash('sha256'), start: size, length: size.positive() });

/** On content of which each byte was checked before it was sent. */
export const CHECKED_HEADER = 'hansa-checked';

export const MAX_CONTENTS_AT_ONCE = 500;
export const MAX_NAMES_AT_ONCE = 200;

const names = z.array(z.string().max(1024)).max(MAX_NAMES_AT_ONCE);
const times = z.array(z.int().min(0).max(253_402_300_799)).max(MAX_NAMES_AT_ONCE);

/** Asks a replica to make sure that it holds something, fetching what it lacks, and to say so. */
export const wordRequestSchema = z.object({
  /** It first reads the asker's feed to here, and then vouches only for content that a version of its own names. */
  cursor: z.string().max(200).optional(),
  contents: z.array(z.object({ sha256: z.hash('sha256'), size: z.int().positive() })).max(MAX_CONTENTS_AT_ONCE),
  /** Whether it looks that each blob is there, or reads it through. */
  check: z.enum(['presence', 'digest']),
  /** When objects were last used at the asker, which is about to forget that. */
  used: z
    .object({ names, times })
    .refine((used) => used.names.length === used.times.length, 'expected a time for each name')
    .optional(),
});
export type WordRequest = z.infer<typeof wordRequestSchema>;

/** It comes within seconds. Contents that are in neither list are still being worked on, so ask again. */
export const wordSchema = z.object({
  /** How far it has read the asker's feed. */
  cursor: z.string().optional(),
  held: z.array(z.string()),
  lacking: z.array(z.string()),
  /** How many entries of the asker's feed it could not merge. */
  refusedEntries: z.int(),
});
export type Word = z.infer<typeof wordSchema>;

export const lastAccessRequestSchema = z.object({ names });
export const lastAccessSchema = z.object({ times });
