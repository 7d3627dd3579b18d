import { Injectable } from '@nestjs/common';
import { Database, type Transaction } from '#database';
import { DomainDirectory, type DomainRef, MEMBERSHIP_CERTIFICATE, parseFederationEntry } from '#federation';
import { databaseSink, type FeedPage, type FeedSink, storedCursor } from '#feed';
import { canonicalPrincipal } from '#names';
import { Problem } from '#problem';
import { OwnDomain } from '../../domain/own-domain.js';
import { type Certificate, storeCertificate } from '../membership-certificates/certificate-store.js';
import { findPeer } from '../peers/peer-store.js';
import {
  forgetRemoved,
  heldFrom,
  noteInvitation,
  noteRemovals,
  noteWithdrawals,
} from '../virtual-groups/foreign-groups.js';
import { topicOf } from './topic.js';

/** What a page says of each virtual group; `null` where the entry was removed. */
interface News {
  invitations: Map<string, string | null>;
  /** `undefined` where there is a certificate that cannot be believed, which changes nothing. */
  certificates: Map<string, Certificate | null | undefined>;
}

/** The name of the cursor, whose lock also orders all writes about the virtual groups that a peer owns. */
export function sourceOf(peer: DomainRef): string {
  return `federation ${topicOf(peer)}`;
}

function isOwnedBy(owner: string, principal: string): boolean {
  try {
    return (
      canonicalPrincipal(principal) === principal && principal.startsWith('vgroup:') && principal.endsWith(`@${owner}`)
    );
  } catch {
    return false;
  }
}

/** Learns invitations and certificates from a peer's feed. A peer is heard only on the virtual groups that it owns. */
@Injectable()
export class PeerFeedSink {
  constructor(
    private readonly database: Database,
    private readonly directory: DomainDirectory,
    private readonly own: OwnDomain,
  ) {}

  of(peer: DomainRef): FeedSink {
    const sinkOf = (apply: (tx: Transaction) => Promise<void>): FeedSink =>
      databaseSink(this.database, sourceOf(peer), apply);
    return {
      cursor: async () => (await storedCursor(this.database, sourceOf(peer))).cursor,
      apply: async (page, from) => {
        // Checking a signature may call the peer, which no transaction should wait for.
        const news = await this.read(peer, page);
        await sinkOf((tx) => this.apply(tx, peer, news, page.snapshot)).apply(page, from);
      },
    };
  }

  private async read(peer: DomainRef, page: FeedPage): Promise<News> {
    const news: News = { invitations: new Map(), certificates: new Map() };
    for (const entry of page.entries.map(parseFederationEntry)) {
      if (!entry || !isOwnedBy(peer.name, entry.principal)) continue;
      const { kind, principal, value } = entry;
      if (kind === 'invitation') news.invitations.set(principal, value && value.description);
      if (kind === 'certificate')
        news.certificates.set(principal, value && (await this.verify(peer, principal, value.signed)));
    }
    return news;
  }

  private async verify(peer: DomainRef, sub: string, signed: string): Promise<Certificate | undefined> {
    const claims = await this.directory.verifyPublished(MEMBERSHIP_CERTIFICATE, signed, peer, { sub });
    return claims && { signed, claims };
  }

  private async apply(
    tx: Transaction,
    peer: DomainRef,
    { invitations, certificates }: News,
    snapshot: boolean,
  ): Promise<void> {
    // The page may have been on its way while the peer was unpaired or its key replaced.
    if ((await findPeer(tx, peer.name))?.fingerprint !== peer.fingerprint)
      throw new Problem('untrusted_domain', `${peer.name} is no longer paired under this key.`);
    const held = snapshot ? await heldFrom(tx, peer.name) : [];
    const goneFrom = (entries: ReadonlyMap<string, unknown>): string[] => [
      ...held.filter((principal) => !entries.has(principal)),
      ...[...entries.keys()].filter((principal) => entries.get(principal) === null),
    ];
    await noteRemovals(tx, goneFrom(certificates));
    for (const [principal, description] of invitations) {
      if (description !== null) await noteInvitation(tx, principal, description);
    }
    for (const [principal, certificate] of certificates) {
      // Only this domain's own approval makes it a member. Until then a certificate is no more than an invitation.
      if (certificate && (await noteInvitation(tx, principal))) await storeCertificate(tx, this.own.ref, certificate);
    }
    await noteWithdrawals(tx, goneFrom(invitations));
    await forgetRemoved(tx, peer.name);
  }
}
