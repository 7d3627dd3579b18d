import { z } from 'zod';

export const MAX_WAIT_SECONDS = 25;

/** An entry states the whole of what is now true of its key; `null` says that the key is gone. */
const feedEntrySchema = z.object({ key: z.string().max(4096), value: z.unknown() });
export type FeedEntry = z.infer<typeof feedEntrySchema>;

export const feedPageSchema = z.object({
  entries: z.array(feedEntrySchema),
  cursor: z.string().max(200),
  /** This page starts a snapshot: what the reader holds and does not meet again before `more` is false is gone. */
  snapshot: z.boolean(),
  more: z.boolean(),
});
export type FeedPage = z.infer<typeof feedPageSchema>;

export const feedQuerySchema = z.object({
  cursor: z.string().max(200).optional(),
  /** Seconds to wait when there is nothing new. */
  wait: z.coerce.number().min(0).max(MAX_WAIT_SECONDS).default(0),
});
export type FeedQuery = z.infer<typeof feedQuerySchema>;

export function feedQueryString({ cursor, wait }: FeedQuery): string {
  return new URLSearchParams({ ...(cursor !== undefined && { cursor }), wait: String(wait) }).toString();
}
