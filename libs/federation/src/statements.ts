import { z } from 'zod';
import { domainSchema, parsePrincipal, principalSchema } from '#names';
import { domainRefSchema } from './keys.js';
import { statementClaims, type StatementKind } from './statement.js';

export const DAY_SECONDS = 86_400;
export const ASSERTION_SECONDS = 600;
export const MAX_LEASE_SECONDS = 30 * DAY_SECONDS;
export const MAX_DOMAINS_IN_VIRTUAL_GROUP = 1000;
export const MAX_GROUPS_IN_ASSERTION = 10_000;

function isOwn(kind: 'user' | 'group' | 'vgroup', text: string, domain: string): boolean {
  return text.startsWith(`${kind}:`) && text.endsWith(`@${domain}`);
}

const virtualGroupSchema = principalSchema.pipe(
  z.string().refine((text) => parsePrincipal(text).kind === 'vgroup', 'expected a virtual group'),
);

/** A moment by the signer's database clock, in microseconds. It orders a domain's assertions and revocations. */
const asOfSchema = z.int().nonnegative();

export const receiptSchema = z.base64url().length(43);

const assertionClaims = statementClaims
  .extend({
    sub: principalSchema,
    aud: domainSchema,
    jti: z.string().max(128),
    /** Lets its holder ask what has been withdrawn of this user, for this audience. Release 1 gives none. */
    receipt: receiptSchema.optional(),
    asOf: asOfSchema,
    vgroups: z.array(virtualGroupSchema).max(MAX_GROUPS_IN_ASSERTION),
    /** All the user's groups when the audience is the user's own domain; otherwise those the user asked to show. */
    groups: z.array(principalSchema).max(MAX_GROUPS_IN_ASSERTION).optional(),
  })
  .refine(
    ({ iss, sub, groups = [] }) => isOwn('user', sub, iss) && groups.every((group) => isOwn('group', group, iss)),
    { error: 'a domain speaks only for its own users and groups', when: ({ issues }) => issues.length === 0 },
  );
export type AssertionClaims = z.infer<typeof assertionClaims>;

/** A home domain's word to one other domain about one user. */
export const ASSERTION: StatementKind<AssertionClaims> = {
  typ: 'hansa-assertion+jwt',
  title: 'assertion',
  claims: assertionClaims,
  refusal: 'bad_assertion',
  cure: "Get a new one from your own domain, with the resource's domain as its audience.",
  maxLifetimeSeconds: ASSERTION_SECONDS,
};

const certificateClaims = statementClaims
  .extend({
    sub: virtualGroupSchema,
    /** Of two certificates for one virtual group, the later one holds. */
    asOf: asOfSchema,
    domains: z.array(domainRefSchema).max(MAX_DOMAINS_IN_VIRTUAL_GROUP),
  })
  .refine(({ iss, sub }) => isOwn('vgroup', sub, iss), {
    error: 'a domain certifies only the virtual groups it owns',
    when: ({ issues }) => issues.length === 0,
  });
export type CertificateClaims = z.infer<typeof certificateClaims>;

/** An owner's word on which domains are in a virtual group. It ends with its lease, `exp`. */
export const MEMBERSHIP_CERTIFICATE: StatementKind<CertificateClaims> = {
  typ: 'hansa-membership+jwt',
  title: 'membership certificate',
  claims: certificateClaims,
  refusal: 'untrusted_domain',
  cure: "Ask the administrator of the virtual group's owner to check the pairing.",
  maxLifetimeSeconds: MAX_LEASE_SECONDS,
};

const revocationListClaims = statementClaims
  .extend({
    sub: principalSchema,
    aud: domainSchema,
    /** An assertion about `sub` with an earlier `asOf` no longer proves `principal`; if that is `sub`, nothing at all. */
    revoked: z.array(z.object({ principal: principalSchema, asOf: asOfSchema })).max(2 * MAX_GROUPS_IN_ASSERTION),
  })
  .refine(({ iss, sub }) => isOwn('user', sub, iss), {
    error: 'a domain speaks only for its own users',
    when: ({ issues }) => issues.length === 0,
  });
export type RevocationListClaims = z.infer<typeof revocationListClaims>;

/** All that a home domain has taken back of what it told one other domain about one user. */
export const REVOCATION_LIST: StatementKind<RevocationListClaims> = {
  typ: 'hansa-revocations+jwt',
  title: 'revocation list',
  claims: revocationListClaims,
  refusal: 'untrusted_domain',
  cure: "Ask the administrator of the user's domain to check the pairing.",
  // Longer than any credential that the assertions before it can have led to.
  maxLifetimeSeconds: 400 * DAY_SECONDS,
};

const domainTokenClaims = statementClaims.extend({ aud: domainSchema });
export type DomainTokenClaims = z.infer<typeof domainTokenClaims>;

/** The bearer token with which one domain calls another's UAS. */
export const DOMAIN_TOKEN: StatementKind<DomainTokenClaims> = {
  typ: 'hansa-domain+jwt',
  title: 'domain token',
  claims: domainTokenClaims,
  refusal: 'untrusted_domain',
  cure: 'The administrators of the two domains must pair them.',
  maxLifetimeSeconds: 300,
};
