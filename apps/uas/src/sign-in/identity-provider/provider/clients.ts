import { Injectable } from '@nestjs/common';
import type { ClientMetadata } from 'oidc-provider';
import { ServiceSettings } from '#service';
import { UasConfiguration } from '../../../settings/options.js';

/** Its access token can be traded for a session. */
export const HANSA_SCOPE = 'hansa';
const IDENTITY_SCOPES = 'openid profile email';
const TRUSTED_SCOPES = `${IDENTITY_SCOPES} ${HANSA_SCOPE}`;

/** The applications that may sign users in. */
@Injectable()
export class Clients {
  readonly all: ClientMetadata[];

  constructor({ url }: ServiceSettings, { identityProvider }: UasConfiguration) {
    const builtIn = { token_endpoint_auth_method: 'none', scope: TRUSTED_SCOPES } as const;
    const configured = (identityProvider?.clients ?? []).map((client): ClientMetadata => ({
      client_id: client.id,
      client_name: client.title,
      client_secret: client.secret,
      token_endpoint_auth_method: client.secret === undefined ? 'none' : 'client_secret_basic',
      redirect_uris: client.redirectUris,
      post_logout_redirect_uris: client.postLogoutRedirectUris,
      scope: client.trusted ? TRUSTED_SCOPES : IDENTITY_SCOPES,
    }));
    this.all = [
      {
        ...builtIn,
        client_id: 'hansa-cli',
        client_name: 'The hansa command',
        grant_types: ['urn:ietf:params:oauth:grant-type:device_code'],
        response_types: [],
        redirect_uris: [],
      },
      {
        ...builtIn,
        client_id: 'hansa-console',
        client_name: 'The Hansa console',
        redirect_uris: [`${url}/console/callback`],
        post_logout_redirect_uris: [`${url}/console/`],
      },
      ...configured,
    ];
  }

  isTrusted(id: unknown): boolean {
    return this.find(id)?.scope === TRUSTED_SCOPES;
  }

  titleOf(id: unknown): string {
    return this.find(id)?.client_name ?? 'An application that is no longer registered';
  }

  private find(id: unknown): ClientMetadata | undefined {
    return this.all.find((client) => client.client_id === id);
  }
}
