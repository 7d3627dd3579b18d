import { z } from 'zod';
import { DAY_SECONDS, MAX_LEASE_SECONDS } from '#federation';
import { localNameSchema } from '#names';
import { identityProviderOptionsSchema } from './identity-provider.js';
import { ldapOptionsSchema } from './ldap.js';
import { passwordSchema } from './password-rule.js';
import { upstreamOidcOptionsSchema } from './upstream-oidc.js';
import { certificateAuthorityOptionsSchema } from './x509.js';

export const uasOptionsSchema = z.strictObject({
  firstAdministrator: z
    .strictObject({ name: localNameSchema, password: passwordSchema })
    .optional()
    .describe('The administrator to create if the domain has no users.'),
  leaseSeconds: z
    .int()
    .min(1)
    .max(MAX_LEASE_SECONDS)
    .default(DAY_SECONDS)
    .describe("How long this domain's membership certificates last. Each is renewed when a quarter of that has gone."),
  keyLeadSeconds: z
    .int()
    .min(0)
    .max(DAY_SECONDS)
    .default(120)
    .describe('How long a new signing key is published before it signs.'),
  signInFailures: z
    .int()
    .min(1)
    .default(10)
    .describe(
      'Wrong passwords allowed in ten minutes for one name from one address. A name or an address alone gets ten times as many.',
    ),
  sessionSeconds: z
    .int()
    .min(1)
    .max(366 * DAY_SECONDS)
    .default(7 * DAY_SECONDS)
    .describe('How long a user stays signed in.'),
  ca: certificateAuthorityOptionsSchema,
  identityProvider: identityProviderOptionsSchema,
  oidc: upstreamOidcOptionsSchema,
  ldap: ldapOptionsSchema,
});
export type UasOptions = z.input<typeof uasOptionsSchema>;

/** The options with their defaults filled in. It is a class so that Nest can inject it. */
export abstract class UasConfiguration {
  abstract readonly firstAdministrator?: { name: string; password: string };
  abstract readonly leaseSeconds: number;
  abstract readonly keyLeadSeconds: number;
  abstract readonly signInFailures: number;
  abstract readonly sessionSeconds: number;
  abstract readonly ca?: z.output<typeof certificateAuthorityOptionsSchema>;
  abstract readonly identityProvider?: z.output<typeof identityProviderOptionsSchema>;
  abstract readonly oidc?: z.output<typeof upstreamOidcOptionsSchema>;
  abstract readonly ldap?: z.output<typeof ldapOptionsSchema>;
}
