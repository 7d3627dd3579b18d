import { Injectable } from '@nestjs/common';
import { Database, Transaction } from '#database';
import {
  DomainDirectory,
  type DomainRef,
  MEMBERSHIP_CERTIFICATE,
  parseFederationEntry,
  REVOCATION_LIST,
  type RevocationListClaims,
} from '#federation';
import { databaseSink, type FeedPage, type FeedSink, storedCursor } from '#feed';
import { ServiceSettings } from '#service';
import type { ReviewScope } from '#service-api';
import { Reviews } from '../../feed/reviews.js';
import { applyCertificates, type CertificateNews } from './certificate-store.js';
import { type FollowedDomain, sourceOf } from './peer-store.js';
import { storeRevocationLists, takeLeakedKeys } from './withdrawals.js';

export const TRUST_CHANGED = 'trust changed';

interface News {
  certificates: CertificateNews;
  lists: RevocationListClaims[];
}

/** Keeps what another domain's feed says: revocation lists about its users and, if it is paired, its certificates. */
@Injectable()
export class FederationSink {
  constructor(
    private readonly database: Database,
    private readonly directory: DomainDirectory,
    private readonly settings: ServiceSettings,
    private readonly reviews: Reviews,
  ) {}

  of(domain: FollowedDomain): FeedSink {
    const source = sourceOf(domain);
    return {
      cursor: async () => (await storedCursor(this.database, source)).cursor,
      apply: async (page, from) => {
        // Checking a signature may call the domain, which no transaction should wait for.
        const news = await this.read(domain, page);
        await databaseSink(this.database, source, (tx) => this.apply(tx, domain, news, page.snapshot)).apply(
          page,
          from,
        );
      },
    };
  }

  /** Believes these lists, and what the domain's descriptor now says of leaked keys, and has what rested on them reviewed. */
  async withdraw(tx: Transaction, home: DomainRef, lists: readonly RevocationListClaims[]): Promise<void> {
    await storeRevocationLists(tx, home, lists);
    await this.reviews.request(tx, [
      ...lists.map(({ sub }): ReviewScope => ({ kind: 'subject', id: sub })),
      ...((await takeLeakedKeys(tx, home)) ? [{ kind: 'domain', id: home.name } as const] : []),
    ]);
  }

  private async read(domain: FollowedDomain, page: FeedPage): Promise<News> {
    const news: News = { certificates: new Map(), lists: [] };
    for (const entry of page.entries.map(parseFederationEntry)) {
      if (entry?.kind === 'certificate' && domain.paired) {
        const { principal: sub, value } = entry;
        const claims =
          value && (await this.directory.verifyPublished(MEMBERSHIP_CERTIFICATE, value.signed, domain, { sub }));
        news.certificates.set(sub, value && (claims ? { signed: value.signed, claims } : undefined));
      } else if (entry?.kind === 'revocations' && entry.value) {
        const expected = { sub: entry.principal, audience: this.settings.domain };
        const list = await this.directory.verifyPublished(REVOCATION_LIST, entry.value.signed, domain, expected);
        if (list) news.lists.push(list);
      }
    }
    return news;
  }

  private async apply(
    tx: Transaction,
    domain: FollowedDomain,
    { certificates, lists }: News,
    snapshot: boolean,
  ): Promise<void> {
    await this.withdraw(tx, domain, lists);
    if (!domain.paired || (certificates.size === 0 && !snapshot)) return;
    const shrunk = await applyCertificates(tx, this.settings.domain, domain, certificates, snapshot);
    await this.reviews.request(
      tx,
      shrunk.map((id) => ({ kind: 'principal', id })),
    );
    tx.afterCommit(() => this.database.signals.send(TRUST_CHANGED));
  }
}
