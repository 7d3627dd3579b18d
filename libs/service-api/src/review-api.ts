import { z } from 'zod';
import { ruleSchema } from '#capability';
import { standingSchema } from './aas-api.js';
import type { InternalRoute } from './own-services.js';

const REVIEW_KINDS = ['grant', 'namespace', 'subject', 'domain', 'principal'] as const;

/** The credentials that rest on a grant or a principal, are for a namespace, or were issued to a user or a domain's users. */
export interface ReviewScope {
  kind: (typeof REVIEW_KINDS)[number];
  id: string;
}

/** The AAS's feed has these keys, and `DC_FEED_KEYS.public`. */
export function reviewKey({ kind, id }: ReviewScope): string {
  return `review/${kind}/${id}`;
}

export function parseReviewKey(key: string): ReviewScope | undefined {
  const [prefix, named, id] = key.split('/');
  const kind = REVIEW_KINDS.find((one) => one === named);
  return prefix === 'review' && kind && id !== undefined ? { kind, id } : undefined;
}

const reviewRequestSchema = z.object({
  credentials: z.array(
    z.object({
      standing: standingSchema,
      namespace: z.string(),
      owners: z.array(z.string()),
      rules: z.array(ruleSchema),
      /** When the credential ends, in Unix seconds. */
      exp: z.int().optional(),
      /** For a preview: decides as if this grant were gone. */
      withoutGrant: z.string().optional(),
    }),
  ),
  tickets: z.array(
    z.object({
      standing: standingSchema,
      principals: z.array(z.string()),
      /** Of the link that was passed on. A ticket has none, and names the bans that its user had then. */
      namespace: z.string().nullish(),
      bannedFrom: z.array(z.string()).optional(),
    }),
  ),
});
export type ReviewRequest = z.infer<typeof reviewRequestSchema>;

const verdictSchema = z.discriminatedUnion('outcome', [
  z.object({ outcome: z.literal('covered'), grants: z.array(z.string()), principals: z.array(z.string()) }),
  z.object({ outcome: z.literal('uncovered'), reason: z.string() }),
  z.object({ outcome: z.literal('undecided') }),
]);
export type Verdict = z.infer<typeof verdictSchema>;

/** Decides again what was issued. The answers are in the order of the questions. */
export const REVIEW: InternalRoute<ReviewRequest, { credentials: Verdict[]; tickets: boolean[] }> = {
  service: 'aas',
  path: '/internal/v1/reviews',
  request: reviewRequestSchema,
  response: z.object({ credentials: z.array(verdictSchema), tickets: z.array(z.boolean()) }),
};

/** Has the Security Manager read the AAS's feed, review what is due, and wait for its DCs. */
export const SETTLE: InternalRoute<object, { pendingDcs: string[] }> = {
  service: 'securityManager',
  path: '/internal/v1/settlements',
  request: z.object({}),
  response: z.object({ pendingDcs: z.array(z.string()) }),
};
