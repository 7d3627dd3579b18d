import { z } from 'zod';
import { DAY_SECONDS } from '#federation';
import { dcIdSchema } from '#service-api';

export const securityManagerOptionsSchema = z.strictObject({
  maxCredentialSeconds: z
    .int()
    .min(1)
    .max(366 * DAY_SECONDS)
    .default(90 * DAY_SECONDS)
    .describe('The longest that a credential may be asked to last.'),
  firstDc: z
    .strictObject({
      id: dcIdSchema.describe('Its name in this domain.'),
      enrolmentToken: z.string().min(32).max(256).describe('The random token that it will enrol with, once.'),
    })
    .optional()
    .describe('The DC to create if the domain has none.'),
});
export type SecurityManagerOptions = z.input<typeof securityManagerOptionsSchema>;

/** The options with their defaults filled in. It is a class so that Nest can inject it. */
export abstract class SecurityManagerConfiguration {
  abstract readonly maxCredentialSeconds: number;
  abstract readonly firstDc?: { id: string; enrolmentToken: string };
}
