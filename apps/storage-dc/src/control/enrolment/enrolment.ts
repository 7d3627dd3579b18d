import { createPrivateKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import { publicKeyOf } from '#federation';
import { Problem } from '#problem';
import { Vault } from '#secrets';
import { OwnDomainOutbound, ServiceSettings } from '#service';
import { DC_ENROLMENT_PATH, enrolmentSchema } from '#service-api';
import { StorageDcConfiguration } from '../../settings/options.js';

/** Who this DC is. It is a class so that Nest can inject it. */
export abstract class DcIdentity {
  abstract readonly id: string;
  /** The domain that enrolled it. */
  abstract readonly domain: string;
  abstract readonly securityManager: string;
  abstract readonly signingKey: KeyObject;
  abstract readonly encryptionKey: KeyObject;
}

const SIGNING_KEY = 'DC signing key';
const ENCRYPTION_KEY = 'DC encryption key';

@Injectable()
export class Enrolment {
  constructor(
    private readonly database: Database,
    private readonly vault: Vault,
    private readonly outbound: OwnDomainOutbound,
    private readonly settings: ServiceSettings,
    private readonly configuration: StorageDcConfiguration,
  ) {}

  /** The keys are stored before the token is spent, so that a start which dies half way can be repeated. */
  async identity(): Promise<DcIdentity> {
    const { securityManager } = this.settings.services;
    if (securityManager === undefined) {
      throw new Problem('invalid_configuration', "A DC needs a Security Manager. Configure that service's URL.");
    }
    await this.database.rows(
      'INSERT INTO enrolment (sealed_signing_key, sealed_encryption_key) VALUES ($1, $2) ON CONFLICT DO NOTHING',
      [this.newKey(SIGNING_KEY), this.newKey(ENCRYPTION_KEY)],
    );
    const { id, domain, signing, encryption } = await this.database.one<{
      id: string | null;
      domain: string | null;
      signing: Buffer;
      encryption: Buffer;
    }>('SELECT id, domain, sealed_signing_key AS signing, sealed_encryption_key AS encryption FROM enrolment');
    const own = {
      securityManager,
      signingKey: this.openKey(SIGNING_KEY, signing),
      encryptionKey: this.openKey(ENCRYPTION_KEY, encryption),
    };
    return { ...own, ...(id !== null && domain !== null ? { id, domain } : await this.enrol(own)) };
  }

  private async enrol(own: Omit<DcIdentity, 'id' | 'domain'>): Promise<Pick<DcIdentity, 'id' | 'domain'>> {
    const token = this.configuration.enrolmentToken;
    if (token === undefined) {
      throw new Problem(
        'invalid_configuration',
        'This DC is not enrolled. Create it at the Security Manager, and start it with its enrolmentToken.',
      );
    }
    const keys = { signingKey: publicKeyOf(own.signingKey), encryptionKey: publicKeyOf(own.encryptionKey) };
    const { id, domain } = await this.outbound.json(
      { url: own.securityManager + DC_ENROLMENT_PATH, body: { token, url: this.settings.url, ...keys } },
      enrolmentSchema,
    );
    await this.database.rows('UPDATE enrolment SET id = $1, domain = $2', [id, domain]);
    return { id, domain };
  }

  private newKey(purpose: string): Buffer {
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    return this.vault.seal(purpose, privateKey.export({ format: 'der', type: 'pkcs8' }));
  }

  private openKey(purpose: string, sealed: Buffer): KeyObject {
    return createPrivateKey({ key: this.vault.unseal(purpose, sealed), format: 'der', type: 'pkcs8' });
  }
}
