import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import type { DomainRef } from '#federation';
import { OwnDomain } from '../../domain/own-domain.js';
import { findPeer } from '../peers/peer-store.js';

const MAX_FORMER_KEYS = 8;

export interface KnownDomain extends DomainRef {
  /** A former domain is believed in nothing. It may only read what was left for it in the feed. */
  trust: 'own' | 'paired' | 'introduced' | 'former';
}

@Injectable()
export class KnownDomains {
  constructor(
    private readonly database: Database,
    private readonly own: OwnDomain,
  ) {}

  /**
   * Who goes by this name. An introduction counts only where the name is neither this domain's nor a peer's. There is more
   * than one answer when owners disagree, and each owner has one say: its latest.
   */
  async named(name: string): Promise<KnownDomain[]> {
    if (name === this.own.name) return [{ ...this.own.ref, trust: 'own' }];
    const peer = await findPeer(this.database, name);
    if (peer) return [{ name, fingerprint: peer.fingerprint, url: peer.url, trust: 'paired' }];
    return this.database.rows<KnownDomain>(
      `SELECT DISTINCT $1 AS name, fingerprint, url, 'introduced' AS trust FROM (
         SELECT DISTINCT ON (owner) fingerprint, url
         FROM certified_domains JOIN certificates USING (virtual_group) JOIN virtual_groups ON principal = virtual_group
         WHERE domain = $1 AND status = 'joined' ORDER BY owner, as_of DESC
       ) AS introductions`,
      [name],
    );
  }

  /** Who has gone by this name and been heard from, besides `current`. Descriptors are kept for good. */
  formerlyNamed(name: string, current: readonly DomainRef[]): Promise<KnownDomain[]> {
    return this.database.rows<KnownDomain>(
      `SELECT name, fingerprint, descriptor -> 'services' ->> 'uas' AS url, 'former' AS trust FROM domain_descriptors
       WHERE name = $1 AND fingerprint <> ALL ($2) ORDER BY fetched_at DESC LIMIT ${MAX_FORMER_KEYS}`,
      [name, current.map(({ fingerprint }) => fingerprint)],
    );
  }
}
