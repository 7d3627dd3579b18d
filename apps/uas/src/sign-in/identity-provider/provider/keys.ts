import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { exportJWK, generateKeyPair, type JWK } from 'jose';
import { Database } from '#database';
import { Vault } from '#secrets';

/** Made on first use, and the same for every process. */
@Injectable()
export class ProviderKeys {
  constructor(
    private readonly database: Database,
    private readonly vault: Vault,
  ) {}

  /** RS256, because it is the one algorithm that every OpenID client must know. */
  async forIdTokens(): Promise<JWK> {
    const key = await this.keep('id tokens', async () => {
      const { privateKey } = await generateKeyPair('RS256', { extractable: true });
      return JSON.stringify({ ...(await exportJWK(privateKey)), alg: 'RS256', use: 'sig' });
    });
    return JSON.parse(key) as JWK;
  }

  forCookies(): Promise<string> {
    return this.keep('cookies', () => randomBytes(32).toString('base64url'));
  }

  private async keep(purpose: string, make: () => string | Promise<string>): Promise<string> {
    const label = `identity provider key for ${purpose}`;
    const { sealed } =
      (await this.database.row<{ sealed: Buffer }>('SELECT sealed FROM identity_provider_keys WHERE purpose = $1', [
        purpose,
      ])) ??
      // The idle update returns the key of a process that came first.
      (await this.database.one<{ sealed: Buffer }>(
        `INSERT INTO identity_provider_keys VALUES ($1, $2) ON CONFLICT (purpose) DO UPDATE SET purpose = $1 RETURNING sealed`,
        [purpose, this.vault.seal(label, Buffer.from(await make()))],
      ));
    return this.vault.unseal(label, sealed).toString();
  }
}
