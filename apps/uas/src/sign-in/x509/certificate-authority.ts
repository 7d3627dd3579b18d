import { Injectable } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Database } from '#database';
import { type CertifiedIdentity, certifyIdentity, certifyServer, publicKeyOfRequest } from '#pki';
import { Problem } from '#problem';
import { ServiceSettings } from '#service';
import type { Session } from '#service-api';
import { UasConfiguration } from '../../settings/options.js';
import type { Proof } from '../sessions/attempt.js';

export interface NewCertificate {
  certificate: string;
  ca: string;
  expiresAt: number;
}

export interface PresentedIdentity extends CertifiedIdentity {
  /** In hexadecimal. */
  serialNumber: string;
}

const ORIGIN = `
  SELECT coalesce(first_method, method) AS method, secret, floor(date_part('epoch', proving.expires_at)) AS "secretEnds"
  FROM sessions LEFT JOIN service_secrets AS proving ON proving.id = secret WHERE sessions.id = $1`;

@Injectable()
export class CertificateAuthority {
  constructor(
    private readonly database: Database,
    private readonly configuration: UasConfiguration,
    private readonly settings: ServiceSettings,
  ) {}

  async issueIdentity({ id, user }: Session, csr: string): Promise<NewCertificate> {
    const ca = this.ca();
    const session = await this.database.row<{ method: string; secret: string | null; secretEnds: number | null }>(
      ORIGIN,
      [id],
    );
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
      // The certificate is counted from when it is made, which may be in the next second.
      seconds: Math.min(ca.identitySeconds, (session.secretEnds ?? Infinity) - Math.floor(Date.now() / 1000) - 1),
    });
    await this.database.transaction(async (tx) => {
      if (session.secret !== null) {
        await tx.rows('INSERT INTO secret_certificates VALUES ($1, $2, to_timestamp($3))', [
          details.serialNumber,
          session.secret,
          details.expiresAt,
        ]);
      }
      await recordChange(tx, { actor: user, action: 'identityCertificate.issue', target: user, details });
    });
    return { certificate, ca: ca.certificate, expiresAt: details.expiresAt };
  }

  /** A certificate that was got by a service secret proves no more than that does. */
  async proofOf({ user, serialNumber, expiresAt }: PresentedIdentity): Promise<Proof> {
    const got = await this.database.row<{ secret: string }>(
      'SELECT secret FROM secret_certificates WHERE serial_number = lower($1)',
      [serialNumber],
    );
    return { user, expiresAt, secret: got?.secret };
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
