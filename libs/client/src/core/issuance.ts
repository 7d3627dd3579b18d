import { type Credential, issuedSchema, type Method, type Rule, type SharingRules } from '#capability';
import { parseNamespace } from '#names';
import type { HomeDomain } from './home-domain.js';
import type { Transport } from './transport.js';

export interface CredentialRequest {
  namespace: string;
  /** Without them, all that is granted. */
  rules?: Rule[];
  /** In seconds. One hour, unless given. */
  ttl?: number;
  methods?: Method[];
  delegable?: boolean;
}

/** A credential, and the CA that its domain's services are certified by, if that is not a public one. */
export interface Held {
  credential: Credential;
  ca?: string;
}

/** Trades an assertion from the user's own domain for a credential from the namespace's. */
export async function issue(
  transport: Transport,
  home: HomeDomain,
  request: CredentialRequest,
): Promise<Held & { securityManager: string; sharing?: SharingRules }> {
  const { domain } = parseNamespace(request.namespace);
  const { url, ca } = await home.securityManagerOf(domain);
  const body = { ...request, assertion: await home.assertion(domain) };
  const { sharing, ...credential } = await transport.json({ url: `${url}/v1/credentials`, body, ca }, issuedSchema);
  return { credential, ca, securityManager: url, sharing };
}
