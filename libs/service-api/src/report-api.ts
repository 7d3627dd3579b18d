import { z } from 'zod';
import { ALL_OPERATIONS, selectorSchema } from '#capability';
import { MAX_OBJECT_NAME_BYTES, foldersAbove, isFolder, principalSchema } from '#names';
import type { InternalRoute } from './own-services.js';

const GAP_KINDS = ['domain', 'dc', 'service', 'decisionPoint', 'past', 'limit'] as const;

/** Something that an answer does not know (law 9). */
const gapSchema = z.object({ kind: z.enum(GAP_KINDS), name: z.string(), reason: z.string() });
export type Gap = z.infer<typeof gapSchema>;

export const DISCLOSURE_LEVELS = ['names', 'count', 'nothing'] as const;
export type DisclosureLevel = (typeof DISCLOSURE_LEVELS)[number];
export const MAX_DISCLOSED_NAMES = 20_000;

const personSchema = z.object({
  user: principalSchema,
  /** From the user's own group outwards. */
  groups: z.array(principalSchema).max(1000),
});
export type DisclosedPerson = z.infer<typeof personSchema>;

/** A UAS tells another domain's AAS, or its own, who is in the principals that concern that domain. */
export const DISCLOSURE_PATH = '/federation/v1/disclosures';
export const disclosureRequestSchema = z.object({
  principals: z.array(z.string().max(400)).max(10_000),
  /** In Unix milliseconds. Only the domain itself is told of its past. */
  at: z.int().min(0).max(253_402_300_799_999).optional(),
});
export const disclosureSchema = z.object({
  level: z.enum(DISCLOSURE_LEVELS),
  /** A principal is left out if the answer had grown too large. `people` is, if its names would make it so. */
  members: z.array(
    z.object({ principal: z.string(), count: z.int().nonnegative(), people: z.array(personSchema).optional() }),
  ),
});
export type Disclosure = z.infer<typeof disclosureSchema>;

const memberDomainSchema = z.object({
  domain: z.string(),
  /** The last two give no access. */
  status: z.enum([...DISCLOSURE_LEVELS, 'unknown', 'lapsed', 'banned']),
  count: z.int().nullable(),
  people: z.array(personSchema),
});
export type MemberDomain = z.infer<typeof memberDomainSchema>;

const policyRuleSchema = z.object({
  /** Null for an ownership. */
  grant: z.string().nullable(),
  principal: z.string(),
  ops: z.array(z.enum(ALL_OPERATIONS)),
  objects: selectorSchema,
  until: z.int().nullable(),
  /** Of a grant that still exists. */
  made: z.object({ by: z.string(), at: z.int() }).nullish(),
});
export type PolicyRule = z.infer<typeof policyRuleSchema>;

const banSchema = z.object({ namespace: z.string().nullable(), principal: z.string(), reason: z.string() });
export type ReportedBan = z.infer<typeof banSchema>;

const policyViewSchema = z.object({
  rules: z.array(policyRuleSchema),
  /** By principal, without those who are banned by name. */
  members: z.record(z.string(), z.array(memberDomainSchema)),
  bans: z.array(banSchema),
  gaps: z.array(gapSchema),
});
export type PolicyView = z.infer<typeof policyViewSchema>;

const policyQuestionSchema = z.object({
  namespace: z.string(),
  owners: z.array(z.string()),
  /** The places in question, as `anchorOf` gives them. */
  anchors: z.array(z.string()),
  at: z.int().optional(),
  /** Principals to open besides those of the rules. */
  also: z.array(z.string()).optional(),
});
export type PolicyQuestion = z.infer<typeof policyQuestionSchema>;

/** The rules that may bear on some places, and who is behind their principals. */
export const READ_POLICY: InternalRoute<PolicyQuestion, PolicyView> = {
  service: 'aas',
  path: '/internal/v1/policy-lookups',
  request: policyQuestionSchema,
  response: policyViewSchema,
};

const reachViewSchema = z.object({
  principal: z.string(),
  paths: z.array(z.object({ principal: z.string(), path: z.array(z.string()), confirmed: z.boolean() })),
  rules: z.array(policyRuleSchema.extend({ namespace: z.string() })),
  bans: z.array(banSchema),
  gaps: z.array(gapSchema),
});
export type ReachView = z.infer<typeof reachViewSchema>;

/** The principals that reach one, and what is granted to them. */
export const READ_REACH: InternalRoute<{ principal: string; namespace?: string }, ReachView> = {
  service: 'aas',
  path: '/internal/v1/reach-lookups',
  request: z.object({ principal: z.string(), namespace: z.string().optional() }),
  response: reachViewSchema,
};

const grantChangeSchema = z.object({
  namespace: z.string(),
  remove: z.string().optional(),
  add: z
    .object({
      principal: z.string(),
      operations: z.array(z.string()).nullish(),
      actionGroup: z.string().nullish(),
      objects: selectorSchema.optional(),
      objectGroup: z.string().nullish(),
    })
    .optional(),
});
export type GrantChange = z.infer<typeof grantChangeSchema>;

/** The rules that a grant has, or would have. Nothing is changed. */
export const READ_GRANT_RULES: InternalRoute<GrantChange, { rules: PolicyRule[] }> = {
  service: 'aas',
  path: '/internal/v1/grant-lookups',
  request: grantChangeSchema,
  response: z.object({ rules: z.array(policyRuleSchema) }),
};

const listedGrantSchema = z.object({
  id: z.string(),
  position: z.int(),
  namespace: z.string(),
  rules: z.array(policyRuleSchema).min(1),
});
export type ListedGrant = z.infer<typeof listedGrantSchema>;

const grantListingSchema = z.object({
  /** By default, all. */
  namespaces: z.array(z.string()).optional(),
  /** Those to `public`, or all the others. */
  public: z.boolean(),
  after: z.int(),
  limit: z.int().min(1).max(1000),
});
export type GrantListing = z.infer<typeof grantListingSchema>;

/** The grants in force, oldest first. */
export const LIST_GRANTS: InternalRoute<GrantListing, { grants: ListedGrant[]; gaps: Gap[] }> = {
  service: 'aas',
  path: '/internal/v1/grant-listings',
  request: grantListingSchema,
  response: z.object({ grants: z.array(listedGrantSchema), gaps: z.array(gapSchema) }),
};

/** Which of these principals reach into another domain. No domain is asked. */
export const FIND_OUTSIDERS: InternalRoute<{ principals: string[]; at?: number }, { outsiders: string[] }> = {
  service: 'aas',
  path: '/internal/v1/outsider-lookups',
  request: z.object({ principals: z.array(z.string()), at: z.int().optional() }),
  response: z.object({ outsiders: z.array(z.string()) }),
};

/** The rows of a query whose `anchor` is at, above or inside a place. `$first` and the next two are `anchorValues`. */
export function anchoredRows(select: string, first: number): string {
  return `(${select} AND anchor = ANY ($${first}))
    UNION ALL (SELECT found.* FROM unnest($${first + 1}::text[], $${first + 2}::text[]) AS folder (low, high),
      LATERAL (${select} AND anchor > low AND anchor < high OFFSET 0) AS found)`;
}

/** Sorts after every object name. */
const END_OF_NAMES = '\u{10FFFF}'.repeat(MAX_OBJECT_NAME_BYTES / 4 + 1);

/** The first text after all that is in a folder. `0` is the character after `/`. */
export function endOfFolder(folder: string): string {
  return folder === '' ? END_OF_NAMES : `${folder.slice(0, -1)}0`;
}

export function anchorValues(anchors: readonly string[]): [string[], string[], string[]] {
  const all = new Set(anchors);
  const isInside = (anchor: string): boolean =>
    anchor !== '' && ['', ...foldersAbove(anchor)].some((folder) => all.has(folder));
  const outermost = [...all].filter((anchor) => !isInside(anchor));
  const folders = outermost.filter((anchor) => anchor === '' || isFolder(anchor));
  return [[...new Set(['', ...outermost.flatMap(foldersAbove), ...outermost])], folders, folders.map(endOfFolder)];
}
