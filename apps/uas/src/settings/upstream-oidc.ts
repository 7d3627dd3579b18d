import { z } from 'zod';
import { isLoopback } from '#outbound';
import { groupMappingsSchema } from './group-mappings.js';

const claimSchema = z.string().min(1).max(256);

function isSafeIssuer(text: string): boolean {
  if (!URL.canParse(text)) return false;
  const { protocol, hostname, pathname } = new URL(text);
  // Given the address of a discovery document, openid-client would not compare the issuer in it.
  if (pathname.includes('/.well-known/')) return false;
  return protocol === 'https:' || (protocol === 'http:' && isLoopback(hostname));
}

const providerSchema = z.strictObject({
  id: z
    .string()
    .regex(/^[a-z0-9][a-z0-9-]{0,62}$/, 'expected 1 to 63 of a-z, 0-9 and -')
    .describe('Names the provider in its redirect URI and in the source of its users. Never change or reuse it.'),
  title: z.string().min(1).max(256).describe('What the sign-in page calls the provider.'),
  issuer: z
    .string()
    .max(2048)
    .refine(isSafeIssuer, 'expected an https URL (http only on loopback), without /.well-known/')
    .describe("The provider's issuer identifier."),
  clientId: z.string().min(1).max(1024).describe('The id that the provider gave this domain.'),
  clientSecret: z.string().min(1).max(4096).describe('The secret that goes with the id.'),
  scopes: z
    .array(z.string().regex(/^[!#-[\]-~]{1,256}$/, 'expected one scope, without spaces'))
    .max(100)
    .default(['profile', 'email'])
    .describe('The scopes to ask for besides `openid`.'),
  nameClaim: claimSchema.default('preferred_username').describe('The claim that names a new user.'),
  groupsClaim: claimSchema.default('groups').describe('The claim that lists the groups. Dots reach into objects.'),
  groupMappings: groupMappingsSchema,
  requiredClaim: z
    .strictObject({ name: claimSchema, value: z.union([z.string().max(2048), z.boolean(), z.number()]) })
    .optional()
    .describe('Admits only those whose claim of this name is, or lists, this value.'),
});

export type UpstreamProvider = z.output<typeof providerSchema>;

export const upstreamOidcOptionsSchema = z
  .array(providerSchema)
  .max(100)
  .refine((providers) => new Set(providers.map(({ id }) => id)).size === providers.length, 'expected each id once')
  .optional()
  .describe('The OpenID Connect providers that users may sign in through.');
