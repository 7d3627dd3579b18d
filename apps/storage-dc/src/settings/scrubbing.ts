import { z } from 'zod';

const DAY = 24 * 3600;

export const scrubOptionsSchema = z.strictObject({
  intervalSeconds: z
    .int()
    .min(1)
    .max(3650 * DAY)
    .default(7 * DAY)
    .describe('The time from the start of one pass over all blobs to the start of the next.'),
  bytesPerSecond: z
    .int()
    .min(1024)
    .default(16 * 1024 ** 2)
    .describe('How fast the scrubber reads, in all processes together. A blob counts as at least 128 KiB.'),
  orphanGraceSeconds: z
    .int()
    .min(0)
    .max(3650 * DAY)
    .default(7 * DAY)
    .describe('How long a blob that nothing names is kept after it was found.'),
  maxOrphanPercent: z
    .number()
    .min(0)
    .max(100)
    .default(5)
    .describe("If more of the store's blobs than this are orphans, none is removed."),
  adoptStore: z
    .string()
    .max(64)
    .optional()
    .describe('The code from the log that accepts a replaced store or a restored catalog. It works once.'),
});
export type ScrubOptions = z.output<typeof scrubOptionsSchema>;
