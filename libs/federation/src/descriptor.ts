import { z } from 'zod';
import { serviceUrlSchema } from '#names';
import type { Outbound } from '#outbound';
import { fingerprintOf, publicKeySchema } from './keys.js';
import { MAX_LEASE_SECONDS } from './statements.js';
import { statementClaims, type StatementKind, unsafeReadStatement, verifyStatement } from './statement.js';

export const DESCRIPTOR_PATH = '/.well-known/hansa';
const MAX_DESCRIPTOR_BYTES = 128 * 1024;
const DESCRIPTOR_TIMEOUT_MS = 5000;

export const MAX_LEAKED_KEYS = 500;

const servicesSchema = z.object({
  uas: serviceUrlSchema,
  aas: serviceUrlSchema.optional(),
  securityManager: serviceUrlSchema.optional(),
});
export type Services = z.infer<typeof servicesSchema>;

export const descriptorClaims = statementClaims.extend({
  rootKey: publicKeySchema,
  /** The signing keys that the root key certifies. */
  keys: z.array(publicKeySchema.extend({ kid: z.string().max(128) })).max(64),
  /** Signing keys that were retired at once, and when, by the clock of `asOf`. Nothing that they signed is believed. */
  leakedKeys: z
    .array(z.object({ kid: z.string().max(128), asOf: z.int() }))
    .max(MAX_LEAKED_KEYS)
    .optional(),
  services: servicesSchema,
  /** The CA (PEM) of the services' TLS certificates, if it is not a public one. */
  tlsCa: z.string().max(16_384).optional(),
});
export type Descriptor = z.infer<typeof descriptorClaims>;

/** Signed by the root key. It outlasts every lease, so that an outage of its domain ends no lease early. */
export const DESCRIPTOR: StatementKind<Descriptor> = {
  typ: 'hansa-descriptor+jwt',
  title: 'domain descriptor',
  claims: descriptorClaims,
  refusal: 'untrusted_domain',
  cure: "Check that the address is that domain's UAS.",
  maxLifetimeSeconds: MAX_LEASE_SECONDS + 86_400,
};

export interface FetchedDescriptor {
  descriptor: Descriptor;
  fingerprint: string;
}

/**
 * The descriptor at a UAS, checked against its own root key. It is worth nothing until the caller has compared the name
 * and the fingerprint with ones it trusts; those, not TLS, are what vouch for it.
 */
export async function unsafeFetchDescriptor(outbound: Outbound, url: string): Promise<FetchedDescriptor> {
  const { signed } = await outbound.json(
    {
      url: url + DESCRIPTOR_PATH,
      maxBytes: MAX_DESCRIPTOR_BYTES,
      timeoutMs: DESCRIPTOR_TIMEOUT_MS,
      unsafeAnyCertificate: true,
    },
    z.object({ signed: z.string() }),
  );
  const { iss, rootKey } = unsafeReadStatement(DESCRIPTOR, signed).claims;
  const descriptor = await verifyStatement(DESCRIPTOR, signed, rootKey, { issuer: iss });
  return { descriptor, fingerprint: await fingerprintOf(rootKey) };
}
