import { z } from 'zod';
import { MAX_EVALUATIONS } from '../decision-points/vocabulary.js';

const properties = z.record(z.string(), z.unknown()).optional();
const entity = z.object({ type: z.string(), id: z.string(), properties });

/** Unknown fields are passed over, as AuthZEN requires. */
export const evaluationSchema = z.object({
  subject: entity,
  action: z.object({ name: z.string() }),
  resource: entity,
  context: z.object({ hansaHops: z.int().min(0).optional() }).optional(),
});
export type Evaluation = z.infer<typeof evaluationSchema>;

/** The fields at the top are the defaults of each evaluation. */
export const evaluationsSchema = evaluationSchema.partial().extend({
  evaluations: z.array(evaluationSchema.partial()).max(MAX_EVALUATIONS).default([]),
  options: z
    .object({
      evaluations_semantic: z.enum(['execute_all', 'deny_on_first_deny', 'permit_on_first_permit']).optional(),
    })
    .optional(),
});

export interface Answer {
  decision: boolean;
  context?: { code: string; reason: string } | { error: { status: number; message: string } };
}
