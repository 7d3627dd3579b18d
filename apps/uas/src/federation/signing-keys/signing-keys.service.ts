import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Database, type Transaction } from '#database';
import { type DomainRef, formatFederationEntry } from '#federation';
import { FeedLog } from '#feed';
import { Problem } from '#problem';
import { Vault } from '#secrets';
import { Jobs } from '#service';
import { databaseNow } from '../../domain/database-clock.js';
import { addDomainKey, KEYS_LOCK } from '../../domain/domain-keys.js';
import { OwnDomain } from '../../domain/own-domain.js';
import { UasConfiguration } from '../../settings/options.js';
import { topicOf } from '../exchange/topic.js';
import { CertificateIssuer } from '../membership-certificates/certificate-issuer.js';
import { RevocationLists } from '../revocation-lists/revocation-lists.js';

const KEYS_CHANGED = 'signing keys changed';
const CHECK_MS = 5000;
const MAX_SIGNING_KEYS = 16;
/** Covers assertions, clock differences and processes that hear of the rotation late. */
const OVERLAP_MARGIN_SECONDS = 3600;

/** Rotates the keys that the root key certifies. What an old key signed and still matters is signed again. */
@Injectable()
export class SigningKeysService implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly vault: Vault,
    private readonly own: OwnDomain,
    private readonly issuer: CertificateIssuer,
    private readonly lists: RevocationLists,
    private readonly configuration: UasConfiguration,
    private readonly feed: FeedLog,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    const job = this.jobs.every('follow the signing keys', CHECK_MS, async (signal) => {
      await this.own.reload();
      await this.issuer.renewSignedByOlderKeys();
      await this.lists.renewSignedByOlderKeys(signal);
    });
    this.database.signals.on(KEYS_CHANGED, () => job.hasten());
  }

  /** Gives the new key's id. `immediate` is for a key that has leaked: the old ones retire with no overlap. */
  async rotate(actor: string, immediate: boolean): Promise<string> {
    const lead = immediate ? 0 : this.configuration.keyLeadSeconds;
    const overlap = immediate ? 0 : lead + this.configuration.leaseSeconds + OVERLAP_MARGIN_SECONDS;
    const kid = await this.database.transaction(async (tx) => {
      await tx.lock(KEYS_LOCK);
      const retiring = await tx.rows(
        `UPDATE domain_keys SET retires_at = least(retires_at, now() + make_interval(secs => $1)), leaked_as_of = $2
         WHERE purpose = 'signing' AND (retires_at IS NULL OR retires_at > now()) RETURNING kid`,
        [overlap, immediate ? await databaseNow(tx) : null],
      );
      if (!immediate && retiring.length >= MAX_SIGNING_KEYS) {
        throw new Problem(
          'limit_exceeded',
          `${MAX_SIGNING_KEYS} signing keys overlap already. Wait for one to retire, or rotate immediately.`,
        );
      }
      const added = await addDomainKey(tx, this.vault, this.own.name, 'signing', lead);
      if (immediate) await this.announce(tx, added);
      await recordChange(tx, {
        actor,
        action: 'signingKey.rotate',
        target: `domain:${this.own.name}`,
        details: { id: added, immediate },
      });
      return added;
    });
    await this.own.reload();
    this.database.signals.send(KEYS_CHANGED);
    return kid;
  }

  /** Every domain that has ever read the feed keeps a copy of the descriptor, and is in `domain_descriptors` itself. */
  private async announce(tx: Transaction, kid: string): Promise<void> {
    const met = await tx.rows<Pick<DomainRef, 'name' | 'fingerprint'>>(
      'SELECT name, fingerprint FROM domain_descriptors',
    );
    const entry = formatFederationEntry({ kind: 'key', principal: `domain:${this.own.name}`, value: { kid } });
    await this.feed.publish(
      tx,
      [this.own.ref, ...met].map((domain) => ({ topic: topicOf(domain), ...entry })),
    );
  }
}
