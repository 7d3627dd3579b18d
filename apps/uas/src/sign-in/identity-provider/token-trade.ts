import { Injectable } from '@nestjs/common';
import { Problem } from '#problem';
import { bearerTokenOf } from '#service';
import type { Proof } from '../sessions/attempt.js';
import { signingIn } from '../sessions/signing-in.js';
import { Clients, HANSA_SCOPE } from './provider/clients.js';
import { IdentityProvider } from './provider/identity-provider.js';
import { Records } from './provider/records.js';

function spent(): Problem {
  return new Problem('bad_login', 'The access token is unknown, expired or already traded. Sign in again.', {
    headers: { 'www-authenticate': 'Bearer error="invalid_token"' },
  });
}

@Injectable()
export class TokenTrade {
  constructor(
    private readonly clients: Clients,
    private readonly provider: IdentityProvider,
    private readonly records: Records,
  ) {}

  /** What an access token proves, once. */
  async redeem(value: string): Promise<Proof> {
    const { AccessToken, Grant } = await this.provider.get();
    const token = await AccessToken.find(value);
    if (!token || token.isExpired || !(await Grant.find(token.grantId))) throw spent();
    if (!token.scopes.has(HANSA_SCOPE) || !this.clients.isTrusted(token.clientId)) {
      throw new Problem(
        'forbidden',
        `The access token lacks the scope "${HANSA_SCOPE}". Ask for it from a trusted client.`,
      );
    }
    const session = await this.records.sessionBehind(token.grantId);
    if (session === undefined || !(await this.records.consume('AccessToken', value))) throw spent();
    return { user: token.accountId, session };
  }
}

export const withAccessToken = signingIn('an access token with the scope hansa', 'oidc', (request, locate) =>
  locate(TokenTrade).redeem(bearerTokenOf(request, "Send an access token from this domain's identity provider.")),
);
