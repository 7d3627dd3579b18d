import { z } from 'zod';
import { DAY_SECONDS } from '#federation';
import { caSchema } from '#pki';

export const certificateAuthorityOptionsSchema = caSchema
  .safeExtend({
    identitySeconds: z
      .int()
      .min(1)
      .max(30 * DAY_SECONDS)
      .default(DAY_SECONDS / 2)
      .describe('How long an identity certificate lasts.'),
  })
  .optional()
  .describe("The domain's own CA, which certifies its users and its services.");
