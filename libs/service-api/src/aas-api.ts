import { z } from 'zod';
import { LIMITS, type Rule, ruleSchema, type Selector } from '#capability';
import { fingerprintSchema } from '#federation';
import { domainSchema, namespaceSchema, serviceUrlSchema } from '#names';
import type { InternalRoute } from './own-services.js';

/** What the AAS believed of a user. It is enough to decide again when the assertion is long gone. */
export const standingSchema = z.object({
  subject: z.string(),
  domain: z.string(),
  /** Of the root key behind the assertion. Two introduced domains may share a name, but not this. */
  fingerprint: fingerprintSchema,
  /** The signing key of the assertion. Release 1 kept none. */
  kid: z.string().optional(),
  /** The assertion's, to be compared with its domain's revocation lists. */
  asOf: z.int(),
  groups: z.array(z.string()),
  vgroups: z.array(z.string()),
});
export type Standing = z.infer<typeof standingSchema>;

const decisionSchema = z.object({
  standing: standingSchema,
  /** Never empty, and inside what is granted. */
  rules: z.array(ruleSchema),
  /** If false, `rules` may allow more than was requested. */
  exact: z.boolean(),
  /** The ids of the grants behind the rules. An owner needs none. */
  grants: z.array(z.string()),
  /** Whom those grants name, or the owners that the user is or is in. */
  principals: z.array(z.string()),
  /** When the grants stop covering the rules, in Unix seconds. */
  until: z.int().optional(),
  /** The user's domain is believed only about virtual groups, so they can prove no name. */
  introduced: z.boolean().optional(),
});
export type Decision = z.infer<typeof decisionSchema>;

/** Compiles patterns, so it is applied only once the assertion has been verified. */
export const requestedRulesSchema: z.ZodType<Rule[]> = z
  .array(z.unknown())
  .min(1)
  .max(LIMITS.rulesPerLink)
  .pipe(z.array(ruleSchema));

export interface DecisionRequest {
  assertion: string;
  namespace: string;
  /** Empty if there is no such namespace, so that it is refused like any other in which nothing is granted. */
  owners: string[];
  /** As the user sent them. Without them, all that is granted. */
  rules?: unknown;
}

/** Refuses with `bad_assertion`, `not_granted` or `limit_exceeded`, in words meant for the user. */
export const DECIDE: InternalRoute<DecisionRequest, Decision> = {
  service: 'aas',
  path: '/internal/v1/decisions',
  request: z.object({
    assertion: z.string(),
    namespace: namespaceSchema,
    owners: z.array(z.string()),
    rules: z.unknown().optional(),
  }),
  response: decisionSchema,
};

/**
 * Where a selector sits in the tree of names: its object, its folder with the final `/`, or `""`. Two selectors overlap
 * only if one's anchor is at or above the other's, so grants and credentials are indexed by it.
 */
export function anchorOf({ name, under = '' }: Selector = {}): string {
  return name ?? (under === '' || under.endsWith('/') ? under : `${under}/`);
}

/** The selector of all that is at an anchor. */
export function selectorAt(anchor: string): Selector {
  return anchor === '' ? {} : anchor.endsWith('/') ? { under: anchor } : { name: anchor };
}

const identitySchema = z.object({
  standing: standingSchema,
  principals: z.array(z.string()),
  /** The namespaces in which none of that counts, in order. */
  bannedFrom: z.array(z.string()).default([]),
});
export type Identity = z.infer<typeof identitySchema>;

/** What may be believed of a visitor, who needs no grant. */
export const IDENTIFY: InternalRoute<{ assertion: string }, Identity> = {
  service: 'aas',
  path: '/internal/v1/identifications',
  request: z.object({ assertion: z.string() }),
  response: identitySchema,
};

/** Why nobody could prove here to be, or be in, this principal. Null if somebody could. */
export const CHECK_RECIPIENT: InternalRoute<{ principal: string }, { obstacle: string | null }> = {
  service: 'aas',
  path: '/internal/v1/recipient-checks',
  request: z.object({ principal: z.string() }),
  response: z.object({ obstacle: z.string().nullable() }),
};

/** Where the UAS of this, a paired or an introduced domain is. */
export const LOCATE_DOMAIN: InternalRoute<{ domain: string }, { url: string; paired: boolean }> = {
  service: 'aas',
  path: '/internal/v1/domain-lookups',
  request: z.object({ domain: domainSchema }),
  response: z.object({ url: serviceUrlSchema, paired: z.boolean() }),
};
