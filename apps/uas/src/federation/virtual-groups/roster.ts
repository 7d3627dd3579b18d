import { Injectable } from '@nestjs/common';
import { Transaction } from '#database';
import { type DomainRef, type FederationEntry, formatFederationEntry, MAX_DOMAINS_IN_VIRTUAL_GROUP } from '#federation';
import { FeedLog, type Publication } from '#feed';
import { Problem } from '#problem';
import { topicOf } from '../exchange/topic.js';
import { CertificateIssuer } from '../membership-certificates/certificate-issuer.js';
import { lockVirtualGroup } from './virtual-groups.service.js';

/** Changes to who is invited take turns, because one group of domains can bear on many virtual groups. */
export const ROSTERS_LOCK = 'rosters';

/** The domains inside the groups of domains that are invited to the virtual group `$1`. */
const THROUGH_GROUPS = `
  WITH RECURSIVE below (key) AS (
    SELECT domain_group FROM invited_domain_groups WHERE virtual_group = $1
    UNION SELECT member FROM below JOIN domain_group_members ON domain_group = key
  ) SELECT name FROM peers WHERE 'domain:' || name IN (SELECT key FROM below)`;

interface Entry extends DomainRef {
  status: 'invited' | 'joined' | 'out';
}

/** The upper layer of the virtual groups that this domain owns. Callers hold `ROSTERS_LOCK`. */
@Injectable()
export class Roster {
  constructor(
    private readonly feed: FeedLog,
    private readonly issuer: CertificateIssuer,
  ) {}

  /** Runs `change`, applies the groups of domains, and tells each domain whose standing is now another. */
  async change(tx: Transaction, virtualGroup: string, change: () => Promise<unknown>): Promise<void> {
    const { principal, description } = await lockVirtualGroup(tx, virtualGroup);
    const before = await this.read(tx, principal);
    await change();
    await tx.rows(
      `DELETE FROM virtual_group_domains WHERE virtual_group = $1 AND NOT direct AND domain NOT IN (${THROUGH_GROUPS})`,
      [principal],
    );
    await tx.rows(
      `INSERT INTO virtual_group_domains SELECT $1, name, false, 'invited' FROM (${THROUGH_GROUPS}) AS wanted ON CONFLICT DO NOTHING`,
      [principal],
    );
    const after = await this.read(tx, principal);
    if (after.size + 1 > MAX_DOMAINS_IN_VIRTUAL_GROUP) {
      throw new Problem(
        'limit_exceeded',
        `A virtual group holds at most ${MAX_DOMAINS_IN_VIRTUAL_GROUP} domains. Create another.`,
      );
    }

    const news: Publication[] = [];
    let recertify = false;
    for (const topic of new Set([...before.keys(), ...after.keys()])) {
      const [was, is] = [before.get(topic), after.get(topic)];
      if (was === is) continue;
      recertify ||= was === 'joined' || is === 'joined';
      const tell = (entry: FederationEntry): unknown => news.push({ topic, ...formatFederationEntry(entry) });
      if (was === 'joined') tell({ kind: 'certificate', principal, value: null });
      if (was === 'invited' || is === 'invited')
        tell({ kind: 'invitation', principal, value: is === 'invited' ? { description } : null });
    }
    // The certificate goes first: an invitation that ends without one reads as withdrawn.
    if (recertify) await this.issuer.issue(tx, principal);
    await this.feed.publish(tx, news);
  }

  /** The same for a change that may bear on any of the virtual groups that invite groups of domains, or `domain`. */
  async changeAll(tx: Transaction, domain: string | null, change: () => Promise<unknown>): Promise<void> {
    const groups = await tx.rows<{ principal: string }>(
      `SELECT virtual_group AS principal FROM invited_domain_groups
       UNION SELECT virtual_group FROM virtual_group_domains WHERE domain = $1 ORDER BY 1`,
      [domain],
    );
    await groups.reduceRight(
      (inner, { principal }) =>
        () =>
          this.change(tx, principal, inner),
      change,
    )();
  }

  /** By topic, so that a domain whose root key changes leaves under the old and comes in under the new. */
  private async read(tx: Transaction, principal: string): Promise<Map<string, Entry['status']>> {
    const entries = await tx.rows<Entry>(
      `SELECT name, fingerprint, status FROM virtual_group_domains JOIN peers ON name = domain
       WHERE virtual_group = $1 AND status <> 'out'`,
      [principal],
    );
    return new Map(entries.map((entry) => [topicOf(entry), entry.status]));
  }
}
