import { z } from 'zod';
import { serviceUrlSchema } from '#names';
import { type BlobOptions, blobOptionsSchema } from './blobs.js';
import { type ScrubOptions, scrubOptionsSchema } from './scrubbing.js';

export const storageDcOptionsSchema = z.strictObject({
  blobs: blobOptionsSchema.describe("Where objects' contents are kept: a directory or an S3 bucket, not both."),
  scrub: scrubOptionsSchema.prefault({}).describe('The search for damaged, missing and orphaned blobs.'),
  enrolmentToken: z
    .string()
    .min(1)
    .max(1024)
    .optional()
    .describe('The one-time token from the Security Manager. Only the first start needs it.'),
  s3: z
    .strictObject({
      port: z.int().min(1).max(65_535).describe('The port that it listens on.'),
      url: serviceUrlSchema
        .optional()
        .describe("Where it is reached, if not at the DC's host and that port. It has no path."),
    })
    .optional()
    .describe('The S3 door. Without a port there is none.'),
  maxRevocationAgeSeconds: z
    .int()
    .min(1)
    .default(24 * 3600)
    .describe('How long the DC goes on serving without word from the Security Manager.'),
  maxObjectBytes: z
    .int()
    .min(1)
    .default(5 * 1024 ** 4)
    .describe('The size of the largest object that may be stored.'),
  reserveBytes: z
    .int()
    .min(0)
    .optional()
    .describe(
      "What is left free on the blob folder's disk, for the database and for deleting. The default is 2 GiB, or a fifth of a smaller disk, and at least 96 MiB or half of it.",
    ),
  compress: z
    .strictObject({
      maxBytes: z
        .int()
        .min(1)
        .max(1024 ** 4)
        .default(4 * 1024 ** 3)
        .describe('The size of the largest object that may be compressed.'),
      concurrency: z.int().min(1).max(256).default(2).describe('How many objects a process compresses at once.'),
    })
    .prefault({})
    .describe('Limits of the compress operation.'),
  resize: z
    .strictObject({
      maxSide: z.int().min(1).max(16_383).default(2048).describe('The longest side of a resized image, in pixels.'),
      maxPixels: z.int().min(1).default(128_000_000).describe('The most pixels that an original may have.'),
      maxBytes: z
        .int()
        .min(1)
        .max(1024 ** 3)
        .default(128 * 1024 ** 2)
        .describe('The size of the largest original.'),
      concurrency: z.int().min(1).max(256).default(2).describe('How many images a process resizes at once.'),
    })
    .prefault({})
    .describe('Limits of the resize operation.'),
});
export type StorageDcOptions = z.input<typeof storageDcOptionsSchema>;

/** The options with their defaults. It is a class so that Nest can inject it. */
export abstract class StorageDcConfiguration {
  abstract readonly blobs: BlobOptions;
  abstract readonly scrub: ScrubOptions;
  abstract readonly enrolmentToken?: string;
  abstract readonly maxRevocationAgeSeconds: number;
  abstract readonly maxObjectBytes: number;
  abstract readonly reserveBytes?: number;
  abstract readonly s3?: { port: number; url?: string };
  abstract readonly compress: { maxBytes: number; concurrency: number };
  abstract readonly resize: { maxSide: number; maxPixels: number; maxBytes: number; concurrency: number };
}
