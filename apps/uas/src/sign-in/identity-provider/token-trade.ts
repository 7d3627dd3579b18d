import { Injectable } from '@nestjs/common';
import { Problem } from '#problem';
import { type AccessRule, bearerTokenOf } from '#service';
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

  /** The user of an access token, once. */
  async redeem(value: string): Promise<string> {
    const { AccessToken, Grant } = await this.provider.get();
    const token = await AccessToken.find(value);
    if (!token || token.isExpired || !(await Grant.find(token.grantId))) throw spent();
    if (!token.scopes.has(HANSA_SCOPE) || !this.clients.isTrusted(token.clientId)) {
      throw new Problem(
        'forbidden',
        `The access token lacks the scope "${HANSA_SCOPE}". Ask for it from a trusted client.`,
      );
    }
    if (!(await this.records.consume('AccessToken', value))) throw spent();
    return token.accountId;
  }
}

export const withAccessToken: AccessRule<string> = {
  name: 'an access token with the scope hansa',
  authenticate: (request, locate) =>
    locate(TokenTrade).redeem(bearerTokenOf(request, "Send an access token from this domain's identity provider.")),
};
