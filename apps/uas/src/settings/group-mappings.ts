import { z } from 'zod';
import { localNameSchema } from '#names';

export const groupMappingsSchema = z
  .array(
    z.strictObject({
      from: z.string().min(1).max(2048).describe('The group as the source calls it.'),
      to: localNameSchema.describe('The local group that its members are put in. It is created if it is missing.'),
    }),
  )
  .max(10_000)
  .default([])
  .describe('Which outside groups fill which local groups. Other outside groups are ignored.');
