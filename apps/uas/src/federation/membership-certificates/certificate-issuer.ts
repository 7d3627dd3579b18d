import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database, type Transaction } from '#database';
import { type DomainRef, formatFederationEntry, MEMBERSHIP_CERTIFICATE } from '#federation';
import { FeedLog } from '#feed';
import { eachByItself } from '#problem';
import { type Job, Jobs } from '#service';
import { databaseNow } from '../../domain/database-clock.js';
import { OLDER_KEYS } from '../../domain/domain-keys.js';
import { OwnDomain } from '../../domain/own-domain.js';
import { UasConfiguration } from '../../settings/options.js';
import { topicOf } from '../exchange/topic.js';
import { storeCertificate } from './certificate-store.js';

/** Renewing early leaves three quarters of the lease to ride out an outage of the owner. */
const RENEW_AFTER = 1 / 4;
const CHECKS_PER_LEASE = 16;
const MAX_CHECK_INTERVAL_MS = 30_000;

/** Signs and renews the membership certificates of the virtual groups that this domain owns. */
@Injectable()
export class CertificateIssuer implements OnApplicationBootstrap {
  private renewal?: Job;

  constructor(
    private readonly database: Database,
    private readonly own: OwnDomain,
    private readonly feed: FeedLog,
    private readonly jobs: Jobs,
    private readonly configuration: UasConfiguration,
  ) {}

  onApplicationBootstrap(): void {
    const intervalMs = Math.min((this.configuration.leaseSeconds * 1000) / CHECKS_PER_LEASE, MAX_CHECK_INTERVAL_MS);
    this.renewal = this.jobs.every('renew membership certificates', intervalMs, async (signal) => {
      const due = await this.database.rows<{ principal: string }>(
        'SELECT virtual_group AS principal FROM certificates WHERE renew_at <= now() ORDER BY renew_at',
      );
      await eachByItself(due, async ({ principal }) => signal.aborted || this.renew(principal));
    });
  }

  /** Certifies the present list of domains, and tells each of them. The caller has locked the virtual group's row. */
  async issue(tx: Transaction, virtualGroup: string): Promise<void> {
    const { leaseSeconds } = this.configuration;
    const others = await tx.rows<DomainRef>(
      `SELECT name, fingerprint, url FROM virtual_group_domains JOIN peers ON name = domain
       WHERE virtual_group = $1 AND status = 'joined' ORDER BY name`,
      [virtualGroup],
    );
    const last = await tx.row<{ asOf: number }>('SELECT as_of AS "asOf" FROM certificates WHERE virtual_group = $1', [
      virtualGroup,
    ]);
    const now = await databaseNow(tx);
    // Readers keep the latest, so the order must hold even if the clock is set back.
    const asOf = Math.max(now, (last?.asOf ?? 0) + 1);
    const claims = { ...this.own.lasting(leaseSeconds), sub: virtualGroup, asOf, domains: [this.own.ref, ...others] };
    const signed = await this.own.sign(MEMBERSHIP_CERTIFICATE, claims);
    await storeCertificate(
      tx,
      this.own.ref,
      { signed, claims },
      new Date(now / 1000 + leaseSeconds * 1000 * RENEW_AFTER),
    );
    const entry = formatFederationEntry({ kind: 'certificate', principal: virtualGroup, value: { signed } });
    // One at a time: all together would grow with the square of the number of domains.
    for (const domain of claims.domains) await this.feed.publish(tx, [{ topic: topicOf(domain), ...entry }]);
  }

  async renewSignedByOlderKeys(): Promise<void> {
    const due = await this.database.rows(
      `UPDATE certificates SET renew_at = now() WHERE renew_at > now() AND kid IN (${OLDER_KEYS}) RETURNING 1`,
      [this.own.signingKid],
    );
    if (due.length > 0) this.renewal?.hasten();
  }

  private renew(principal: string): Promise<void> {
    return this.database.transaction(async (tx) => {
      const due = await tx.row(
        `SELECT FROM virtual_groups JOIN certificates ON virtual_group = principal
         WHERE principal = $1 AND renew_at <= now() FOR NO KEY UPDATE SKIP LOCKED`,
        [principal],
      );
      if (due) await this.issue(tx, principal);
    });
  }
}
