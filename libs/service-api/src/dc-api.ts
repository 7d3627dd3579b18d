import type { KeyObject } from 'node:crypto';
import { compactDecrypt, CompactEncrypt } from 'jose';
import { z } from 'zod';
import { OPERATIONS, selectorSchema } from '#capability';
import { type PublicKey, publicKeySchema, statementClaims, type StatementKind } from '#federation';
import { feedQuerySchema } from '#feed';
import { serviceUrlSchema } from '#names';
import { digestOfToken } from '#secrets';

export const dcIdSchema = z.string().regex(/^[a-z0-9][a-z0-9-]{0,62}$/, 'expected 1 to 63 of a-z, 0-9 and -');

/** A DC trades its one-time token for a place in the domain. Sending the same keys again is harmless. */
export const DC_ENROLMENT_PATH = '/dc/v1/enrolments';
export const enrolmentRequestSchema = z.object({
  token: z.string().max(1024),
  url: serviceUrlSchema,
  signingKey: publicKeySchema,
  encryptionKey: publicKeySchema,
});
export const enrolmentSchema = z.object({ id: dcIdSchema, domain: z.string() });

const dcTokenClaims = statementClaims.extend({ sub: dcIdSchema, aud: z.string() });
export type DcTokenClaims = z.infer<typeof dcTokenClaims>;

/** A DC's bearer token, signed with its own key. `iss` is the domain that enrolled it, `sub` its id. */
export const DC_TOKEN: StatementKind<DcTokenClaims> = {
  typ: 'hansa-dc+jwt',
  title: 'DC token',
  claims: dcTokenClaims,
  refusal: 'forbidden',
  cure: 'Check that the DC is enrolled here and that its clock is right.',
  maxLifetimeSeconds: 300,
};

export function securityManagerAudience(domain: string): string {
  return `securityManager@${domain}`;
}

/** Each process of a DC follows the feed for itself, and the cursor it asks from says what it already enforces. */
export const DC_FEED_PATH = '/dc/v1/feed';
export const dcFeedQuerySchema = feedQuerySchema.extend({ process: z.uuid() });

/** `DELETE <this>/<process>`: a process that has stopped serving says so, and nobody waits for it any longer. */
export const DC_PROCESSES_PATH = '/dc/v1/processes';

/** The entry `namespace/<namespace>`, removed when the namespace leaves the DC. */
export const namespaceEntrySchema = z.object({
  /** Credentials with a lower `tag` are revoked. */
  tagFloor: z.int(),
  keys: z.array(
    z.object({
      id: z.string(),
      /** From `sealNamespaceKey`. */
      sealed: z.string(),
      /** Credentials made with it are revoked from this time on. */
      retiresAt: z.int().nullable(),
    }),
  ),
});
export type NamespaceEntry = z.infer<typeof namespaceEntrySchema>;

/** The entry `revoked/<namespace>/<handle>`. After `exp` the link has expired anyway, and the entry may be dropped. */
export const revokedEntrySchema = z.object({ exp: z.int() });

/** The entries `object-floor/…` and `subject-floor/…`. By `exp`, all that has a lower tag has expired. */
export const floorEntrySchema = z.object({ floor: z.int(), exp: z.int() });

/**
 * Of all that may bear `name`, a chain with the link `handle` reaches only the file `id`. If no DC could be asked which
 * file that was, it reaches none that came to be after `createdBy`.
 */
const linkedFileSchema = z.object({
  handle: z.string(),
  name: z.string(),
  id: z.string().optional(),
  createdBy: z.int().optional(),
});
export type LinkedFile = z.infer<typeof linkedFileSchema>;

/** The entry `share/<namespace>/<digest of the secret>`. `path` is the object or folder that its page opens at. */
export const shareEntrySchema = z.object({
  chain: z.string(),
  path: z.string(),
  exp: z.int(),
  file: linkedFileSchema.optional(),
});
export type ShareEntry = z.infer<typeof shareEntrySchema>;

const publicRuleSchema = z.strictObject({
  ops: z.array(z.enum(OPERATIONS)),
  objects: selectorSchema.optional(),
  until: z.int().optional(),
});
export type PublicRule = z.infer<typeof publicRuleSchema>;

/** The entry `public/<namespace>`: what needs no credential. */
export const publicEntrySchema = z.object({ rules: z.array(publicRuleSchema) });

export const DC_FEED_KEYS = {
  namespace: (namespace: string): string => `namespace/${namespace}`,
  placement: (namespace: string): string => `placement/${namespace}`,
  revoked: (namespace: string, handle: string): string => `revoked/${namespace}/${handle}`,
  objectFloor: (namespace: string, name: string): string => `object-floor/${namespace}/${name}`,
  subjectFloor: (namespace: string, subject: string): string => `subject-floor/${namespace}/${subject}`,
  share: (namespace: string, digest: string): string => `share/${namespace}/${digest}`,
  public: (namespace: string): string => `public/${namespace}`,
  /** Its value is a public key. */
  ticketKey: (kid: string): string => `ticket-key/${kid}`,
  /** Its value is that of a `revoked` entry. */
  revokedTicket: (id: string): string => `revoked-ticket/${id}`,
};

/** What is stored in place of a share link's secret. */
export function digestOfShare(secret: string): string {
  return digestOfToken(secret).toString('base64url');
}

/** A JWE that only the DC with this encryption key can open. */
export function sealNamespaceKey(key: Uint8Array, encryptionKey: PublicKey): Promise<string> {
  return new CompactEncrypt(key).setProtectedHeader({ alg: 'ECDH-ES', enc: 'A256GCM' }).encrypt(encryptionKey);
}

export async function unsealNamespaceKey(sealed: string, privateKey: KeyObject): Promise<Buffer> {
  const { plaintext } = await compactDecrypt(sealed, privateKey, { keyManagementAlgorithms: ['ECDH-ES'] });
  return Buffer.from(plaintext);
}
