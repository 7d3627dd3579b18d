import { z } from 'zod';

function isOrigin(text: string): boolean {
  const url = URL.parse(text);
  return url !== null && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`;
}

const s3OptionsSchema = z.strictObject({
  endpoint: z
    .string()
    .max(1024)
    .refine(isOrigin, 'Give an http or https URL with no path or password, such as https://rgw.example:7480')
    .describe("The store's URL, without the bucket."),
  bucket: z
    .string()
    .regex(/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/, 'Give 3 to 63 of a-z, 0-9, . and -')
    .describe('A bucket that exists.'),
  prefix: z
    .string()
    .max(256)
    .regex(/^([\w-]+\/)*$/, 'Give folders of letters, digits, _ and -, each ending in /, such as hansa/dc1/')
    .default('')
    .describe('The start of every key, such as dc1/. DCs that share a bucket need different ones.'),
  region: z
    .string()
    .regex(/^[a-zA-Z0-9-]{1,63}$/, 'Give 1 to 63 letters, digits and -')
    .default('us-east-1')
    .describe('The region that requests are signed for.'),
  accessKeyId: z.string().min(1).max(256).describe('The access key. No other source of credentials is tried.'),
  secretAccessKey: z.string().min(1).max(1024).describe("The access key's secret."),
  pathStyle: z.boolean().default(true).describe('Name the bucket in the path, and not in the host name.'),
});
export type S3Options = z.output<typeof s3OptionsSchema>;

export type BlobOptions = { directory: string } | { s3: S3Options };

export const blobOptionsSchema = z
  .strictObject({
    directory: z.string().min(1).optional().describe('The folder for blobs. All processes of the DC share it.'),
    s3: s3OptionsSchema.optional().describe('An S3-compatible store, such as Ceph RGW.'),
  })
  .transform(({ directory, s3 }, context): BlobOptions => {
    if (s3 && directory === undefined) return { s3 };
    if (!s3 && directory !== undefined) return { directory };
    context.addIssue({ code: 'custom', message: 'Give either directory or s3' });
    return z.NEVER;
  });
