import { Injectable } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Database } from '#database';
import { certifyIdentity, certifyServer, publicKeyOfRequest } from '#pki';
import { Problem } from '#problem';
import { ServiceSettings } from '#service';
import type { Session } from '#service-api';
import { UasConfiguration } from '../../settings/options.js';

export interface NewCertificate {
  certificate: string;
  ca: string;
  expiresAt: number;
}

@Injectable()
export class CertificateAuthority {
  constructor(
    private readonly database: Database,
    private readonly configuration: UasConfiguration,
    private readonly settings: ServiceSettings,
  ) {}

  async issueIdentity({ id, user }: Session, csr: string): Promise<NewCertificate> {
    const ca = this.ca();
    const session = await this.database.row<{ method: string }>('SELECT method FROM sessions WHERE id = $1', [id]);
    if (!session) throw new Problem('bad_login', 'The session has ended. Sign in again.');
    // Otherwise each certificate would lead to the next, and a stolen key would never stop working.
    if (session.method === 'certificate') {
      throw new Problem(
        'forbidden',
        'A session that began with a certificate cannot get another. Sign in another way.',
      );
    }
    const { certificate, ...details } = certifyIdentity(ca, publicKeyOfRequest(csr), {
      user,
      seconds: ca.identitySeconds,
    });
    await this.database.transaction((tx) =>
      recordChange(tx, { actor: user, action: 'identityCertificate.issue', target: user, details }),
    );
    return { certificate, ca: ca.certificate, expiresAt: details.expiresAt };
  }

  async issueServer(actor: string, csr: string, hosts: readonly string[]): Promise<NewCertificate> {
    const ca = this.ca();
    const { certificate, ...details } = certifyServer(ca, publicKeyOfRequest(csr), { hosts });
    const target = `domain:${this.settings.domain}`;
    await this.database.transaction((tx) =>
      recordChange(tx, { actor, action: 'serverCertificate.issue', target, details }),
    );
    return { certificate, ca: ca.certificate, expiresAt: details.expiresAt };
  }

  private ca(): NonNullable<UasConfiguration['ca']> {
    if (this.configuration.ca) return this.configuration.ca;
    throw new Problem('not_found', "This domain has no CA. Ask an administrator to set the UAS's option ca.");
  }
}
