import { Injectable } from '@nestjs/common';
import type { Account, Adapter, Configuration, Provider } from 'oidc-provider';
import { Database } from '#database';
import { Log, ServiceSettings } from '#service';
import { UasConfiguration } from '../../../settings/options.js';
import { BrowserSignIn } from '../browser/browser-sign-in.js';
import { Cookies } from '../browser/cookies.js';
import { Clients, HANSA_SCOPE } from './clients.js';
import { followBrowser } from './follow-browser.js';
import { ProviderKeys } from './keys.js';
import { providerPages } from './provider-pages.js';
import { Records } from './records.js';

const OFF = { enabled: false } as const;

/** The domain's OpenID provider. */
@Injectable()
export class IdentityProvider {
  private creating?: Promise<Provider>;

  constructor(
    private readonly browser: BrowserSignIn,
    private readonly clients: Clients,
    private readonly configuration: UasConfiguration,
    private readonly cookies: Cookies,
    private readonly database: Database,
    private readonly keys: ProviderKeys,
    private readonly log: Log,
    private readonly records: Records,
    private readonly settings: ServiceSettings,
  ) {}

  /** Made on first use, so that loading the library and making an RSA key do not delay every start. */
  get(): Promise<Provider> {
    return (this.creating ??= this.create().catch((error: unknown) => {
      this.creating = undefined;
      throw error;
    }));
  }

  private async create(): Promise<Provider> {
    const { Provider, errors } = await import('oidc-provider');
    const provider = new Provider(`${this.settings.url}/oidc`, {
      ...(await this.configure()),
      adapter: (kind) => this.adapterFor(kind, () => new errors.InvalidGrant('the code has been used')),
    });
    // ProviderRoutes writes the forwarding headers itself, whatever the request said.
    provider.proxy = true;
    const logFailure = (err: unknown): void => this.log.error({ err }, 'The identity provider failed');
    provider.on('server_error', (_context, error) => logFailure(error));
    provider.onerror = logFailure;
    followBrowser(provider, this.browser, this.settings);
    return provider;
  }

  private async configure(): Promise<Configuration> {
    const { prefix } = this.cookies;
    const { sessionSeconds } = this.configuration;
    const { renderError, features } = providerPages(this.settings, this.clients);
    const path = new URL(`${this.settings.url}/oidc`).pathname;
    return {
      clients: this.clients.all,
      clientAuthMethods: ['none', 'client_secret_basic', 'client_secret_post'],
      clientBasedCORS: (_context, origin, { redirectUris = [] }) =>
        redirectUris.some((uri) => new URL(uri).origin === origin),
      responseTypes: ['code'],
      pkce: { required: () => true },
      scopes: ['openid', HANSA_SCOPE],
      claims: { openid: ['sub'], profile: ['name', 'preferred_username'], email: ['email'] },
      findAccount: (_context, user) => this.findAccount(user),
      jwks: { keys: [await this.keys.forIdTokens()] },
      cookies: {
        keys: [await this.keys.forCookies()],
        names: { session: `${prefix}_oidc`, interaction: `${prefix}_interaction`, resume: `${prefix}_resume` },
        long: { httpOnly: true, sameSite: 'lax', path },
        short: { httpOnly: true, sameSite: 'lax' },
      },
      ttl: {
        AuthorizationCode: 60,
        AccessToken: 600,
        IdToken: 600,
        DeviceCode: 600,
        Interaction: 3600,
        Grant: sessionSeconds,
        Session: (_context, { accountId }) => (accountId === undefined ? 3600 : sessionSeconds),
      },
      routes: {
        authorization: '/authorize',
        device_authorization: '/device/authorize',
        end_session: '/sign-out',
        userinfo: '/userinfo',
      },
      interactions: { url: (_context, { uid }) => `${this.settings.url}/oidc/interactions/${uid}` },
      renderError,
      features: {
        ...features,
        devInteractions: OFF,
        dPoP: OFF,
        pushedAuthorizationRequests: OFF,
        resourceIndicators: OFF,
      },
    };
  }

  private adapterFor(kind: string, alreadyUsed: () => Error): Adapter {
    const { records } = this;
    return {
      upsert: (id, payload, seconds) => records.save(kind, id, payload, seconds),
      find: (id) => records.find(kind, 'id', id),
      findByUid: (uid) => records.find(kind, 'alias', uid),
      findByUserCode: (code) => records.find(kind, 'alias', code),
      destroy: (id) => records.remove(kind, 'id', id),
      revokeByGrantId: (id) => records.remove(kind, 'grant', id),
      async consume(id) {
        // The provider checks before it consumes, which two processes could both pass.
        if (!(await records.consume(kind, id))) throw alreadyUsed();
      },
    };
  }

  private async findAccount(user: string): Promise<Account | undefined> {
    const row = await this.database.row<{ name: string; displayName: string | null; email: string | null }>(
      'SELECT name, display_name AS "displayName", email FROM users WHERE principal = $1 AND NOT disabled',
      [user],
    );
    if (!row) return undefined;
    const claims = {
      sub: user,
      preferred_username: row.name,
      name: row.displayName ?? undefined,
      email: row.email ?? undefined,
    };
    return { accountId: user, claims: () => claims };
  }
}
