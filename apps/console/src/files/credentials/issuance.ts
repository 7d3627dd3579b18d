import { z } from 'zod';
import {
  type Credential,
  LINK_AUDIENCES,
  type Method,
  provePossession,
  type Rule,
  type SharingRules,
} from '#capability/browser';
import { ApiError, fetchJson, send } from '../../base/api';
import { sessionToken, setSessionToken } from '../../base/api/token';
import { settings } from '../../base/settings';

export const addressSchema = z.url({ protocol: /^https?$/ });
const assertionSchema = z.object({ assertion: z.string() });
const domainSchema = z.object({ services: z.object({ securityManager: addressSchema.optional() }) });
const sharingSchema = z.object({
  links: z.enum(LINK_AUDIENCES),
  linkSeconds: z.number(),
  credentialSeconds: z.number(),
  delegation: z.boolean(),
  confined: z.boolean(),
});
const credentialSchema = z.object({
  chain: z.string(),
  key: z.string(),
  endpoints: z.array(addressSchema),
  sharing: sharingSchema.optional(),
});
const ticketSchema = z.object({ ticket: z.string(), expiresAt: z.number() });
const shareLinkSchema = z.object({ url: addressSchema, handle: z.string(), expiresAt: z.number() });

export type ShareLink = z.infer<typeof shareLinkSchema>;

/** A credential, with what its holder needs to make links below it. */
export interface Held extends Credential {
  securityManager: string;
  /** The namespace's, if they restrict anything. */
  sharing?: SharingRules;
  /** Where the namespace confines credentials to their holders. */
  identity?: z.infer<typeof ticketSchema>;
  /** Unix seconds by the issuer's clock. A link that lasts a minute cannot rely on the browser's. */
  now: () => number;
}

export interface Terms {
  methods: Method[];
  rules?: Rule[];
  ttl?: number;
  delegable?: boolean;
}

export const domainOf = (namespace: string): string => namespace.slice(namespace.indexOf('@') + 1);

async function askHome<Answer>(route: string, schema: z.ZodType<Answer>, json?: object): Promise<Answer> {
  const token = sessionToken();
  try {
    return await fetchJson(settings.services.uas + route, schema, { token, json });
  } catch (error) {
    if (error instanceof ApiError && error.status === 401 && token === sessionToken()) setSessionToken(null);
    throw error;
  }
}

/** Where a domain's Security Manager is, and an assertion for it. The session's token stays at home. */
export async function introduceTo(domain: string): Promise<{ securityManager: string; assertion: string }> {
  const [{ services }, { assertion }] = await Promise.all([
    askHome(`/v1/domains/${encodeURIComponent(domain)}`, domainSchema),
    askHome('/v1/assertions', assertionSchema, { audience: domain }),
  ]);
  if (services.securityManager !== undefined) return { securityManager: services.securityManager, assertion };
  throw new ApiError('not_found', `${domain} has no storage. Name a domain that has.`);
}

export async function issue(namespace: string, terms: Terms): Promise<Held> {
  if (!isSecureContext)
    throw new ApiError(
      'unavailable',
      'Browsers handle keys only over HTTPS. Open the console at its https:// address.',
    );
  const { securityManager, assertion } = await introduceTo(domainOf(namespace));
  const response = await send(`${securityManager}/v1/credentials`, { json: { assertion, namespace, ...terms } });
  const credential = credentialSchema.safeParse(await response.json().catch(() => undefined)).data;
  if (!credential)
    throw new ApiError(
      'unavailable',
      `${domainOf(namespace)} gave a credential that the console cannot read. Try again.`,
    );
  const skew = Date.parse(response.headers.get('date') ?? '') - Date.now() || 0;
  const identity = credential.sharing?.confined
    ? await fetchJson(`${securityManager}/v1/identity-tickets`, ticketSchema, { json: { assertion, principals: [] } })
    : undefined;
  return { ...credential, securityManager, identity, now: () => Math.floor((Date.now() + skew) / 1000) };
}

/** Stores `link`, which was delegated from `parent`, as a share link that opens at `path`. */
export async function storeShareLink(parent: Held, link: Credential, path: string): Promise<ShareLink> {
  const created = parent.now();
  const json = { chain: link.chain, created, proof: await provePossession(link, `share ${created}`), path };
  return fetchJson(`${parent.securityManager}/v1/share-links`, shareLinkSchema, { json });
}
