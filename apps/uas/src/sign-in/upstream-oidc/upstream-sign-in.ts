import { Injectable } from '@nestjs/common';
import * as oidc from 'openid-client';
import { quote } from '#names';
import { Problem } from '#problem';
import { Vault } from '#secrets';
import { ServiceSettings } from '#service';
import { ExternalIdentities } from '../../directory/external-identities/external-identities.js';
import { UasConfiguration } from '../../settings/options.js';
import type { UpstreamProvider } from '../../settings/upstream-oidc.js';
import { type Claims, meetsRequirement, personOf } from './claims.js';
import { UpstreamClients } from './upstream-clients.js';

const BINDING_MS = 10 * 60_000;

interface Binding {
  verifier: string;
  nonce: string;
  state: string;
  expiresAt: number;
}

const purposeOf = ({ id }: UpstreamProvider): string => `sign-in through ${id}`;

const startAgain = (): Problem =>
  new Problem('bad_login', 'This sign-in is over, or was begun in another browser. Sign in again from the start.');

/** Signs users in through another OpenID Connect provider, by authorization code with PKCE. */
@Injectable()
export class UpstreamSignIn {
  constructor(
    private readonly configuration: UasConfiguration,
    private readonly settings: ServiceSettings,
    private readonly clients: UpstreamClients,
    private readonly identities: ExternalIdentities,
    private readonly vault: Vault,
  ) {}

  providers(): { id: string; title: string }[] {
    return (this.configuration.oidc ?? []).map(({ id, title }) => ({ id, title }));
  }

  /** Where to send the browser. The caller keeps `binding` with that browser alone, and hands it to `finish`. */
  async begin(providerId: string, state: string): Promise<{ url: string; binding: string }> {
    const provider = this.find(providerId);
    const [verifier, nonce] = [oidc.randomPKCECodeVerifier(), oidc.randomNonce()];
    const url = oidc.buildAuthorizationUrl(await this.clients.of(provider), {
      redirect_uri: this.redirectUri(provider),
      scope: [...new Set(['openid', ...provider.scopes])].join(' '),
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      nonce,
      state,
    });
    const binding: Binding = { verifier, nonce, state, expiresAt: Date.now() + BINDING_MS };
    const sealed = this.vault.seal(purposeOf(provider), Buffer.from(JSON.stringify(binding)));
    return { url: url.href, binding: sealed.toString('base64url') };
  }

  /** The principal of the user who came back. Only the query of `callbackUrl` is read. */
  async finish(providerId: string, callbackUrl: URL, binding: string): Promise<string> {
    const provider = this.find(providerId);
    const claims = await this.redeem(provider, callbackUrl, this.open(provider, binding));
    const source = `oidc:${provider.id}`;
    const person = personOf(provider, claims, this.settings.domain);
    if (meetsRequirement(provider, claims)) return this.identities.admit(source, person);
    await this.identities.withdrawGroups(source, person);
    throw new Problem(
      'forbidden',
      `Your account at ${provider.title} is not among those that may use ${this.settings.domain}. Ask an administrator.`,
    );
  }

  private async redeem(provider: UpstreamProvider, { search, searchParams }: URL, binding: Binding): Promise<Claims> {
    if (searchParams.get('state') !== binding.state) throw startAgain();
    const client = await this.clients.of(provider);
    try {
      const tokens = await oidc.authorizationCodeGrant(client, new URL(this.redirectUri(provider) + search), {
        pkceCodeVerifier: binding.verifier,
        expectedNonce: binding.nonce,
        expectedState: binding.state,
      });
      const claims = tokens.claims();
      if (!claims) throw new Error('The provider sent no ID token.');
      if (!client.serverMetadata().userinfo_endpoint) return claims;
      return { ...(await oidc.fetchUserInfo(client, tokens.access_token, claims.sub)), ...claims };
    } catch (error) {
      if (error instanceof oidc.AuthorizationResponseError) {
        throw new Problem('bad_login', `${provider.title} did not sign you in (${quote(error.error)}). Try again.`);
      }
      if (error instanceof oidc.ResponseBodyError && error.error === 'invalid_grant') throw startAgain();
      throw this.clients.unavailable(provider, error);
    }
  }

  private open(provider: UpstreamProvider, sealed: string): Binding {
    let binding: Binding;
    try {
      binding = JSON.parse(
        this.vault.unseal(purposeOf(provider), Buffer.from(sealed, 'base64url')).toString(),
      ) as Binding;
    } catch {
      throw startAgain();
    }
    if (binding.expiresAt < Date.now()) throw startAgain();
    return binding;
  }

  private find(providerId: string): UpstreamProvider {
    const provider = this.configuration.oidc?.find(({ id }) => id === providerId);
    if (provider) return provider;
    throw new Problem('not_found', `There is no provider ${quote(providerId)}. Choose one on the sign-in page.`);
  }

  private redirectUri({ id }: UpstreamProvider): string {
    return `${this.settings.url}/sign-in/upstream/${id}/callback`;
  }
}
