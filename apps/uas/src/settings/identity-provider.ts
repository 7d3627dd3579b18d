import { z } from 'zod';
import { isLoopback } from '#outbound';

function isSafeRedirect(text: string): boolean {
  if (!URL.canParse(text) || text.includes('#')) return false;
  const { protocol, hostname } = new URL(text);
  return protocol === 'https:' || (protocol === 'http:' && isLoopback(hostname));
}

const redirectsSchema = z
  .array(z.string().max(2048).refine(isSafeRedirect, 'expected an https URL, or http on loopback, with no fragment'))
  .max(100);

const clientSchema = z.strictObject({
  id: z
    .string()
    .regex(/^[\w.-]{1,128}$/, 'expected up to 128 letters, digits, dots, hyphens and underscores')
    .refine((id) => !id.startsWith('hansa-'), 'ids that begin with "hansa-" are kept for built-in clients')
    .describe("The application's client_id."),
  title: z.string().min(1).max(200).describe('What users are told that the application is called.'),
  secret: z
    .string()
    .regex(/^[ -~]{32,512}$/, 'expected 32 to 512 ASCII characters')
    .optional()
    .describe('The client_secret. Without one, the client is public.'),
  redirectUris: redirectsSchema.min(1).describe('Where users may be sent back to. Each is matched exactly.'),
  postLogoutRedirectUris: redirectsSchema.default([]).describe('Where users may be sent after signing out.'),
  trusted: z
    .boolean()
    .default(false)
    .describe('Asks for no consent, and may have the scope "hansa", with which it can do all that the user can.'),
});

export const identityProviderOptionsSchema = z
  .strictObject({
    clients: z
      .array(clientSchema)
      .max(1000)
      .refine((clients) => new Set(clients.map(({ id }) => id)).size === clients.length, 'two clients have one id')
      .default([])
      .describe("Applications that may sign this domain's users in, besides Hansa's own."),
  })
  .optional()
  .describe("The domain's OpenID provider.");
