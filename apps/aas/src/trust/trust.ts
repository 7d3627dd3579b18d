import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import {
  ASSERTION,
  type AssertionClaims,
  DomainDirectory,
  type DomainRef,
  refuse,
  unsafeReadStatement,
} from '#federation';
import { isProblem, Problem } from '#problem';
import { ServiceSettings } from '#service';
import type { Standing } from '#service-api';
import { checkMemberships, type Doubt, ownerOf } from './domains/memberships.js';
import { findPeer } from './domains/peer-store.js';
import { Receipts } from './domains/receipts.js';
import { TrustFeeds } from './domains/trust-feeds.js';
import { withdrawnFrom } from './domains/withdrawals.js';
import { believeOutsider, findOutsideIssuer } from './outside-issuers/outside-beliefs.js';
import { OutsideTokens, unsafeOutsideIssuerOf } from './outside-issuers/outside-tokens.js';

export interface Belief {
  standing: Standing;
  /** All that a grant may name to reach this user. */
  principals: string[];
  /** Whether the user's domain is known only through the owner of a virtual group. */
  introduced: boolean;
  /** Whether the user's domain has disabled or deleted the user since it made the assertion, or calls its key leaked. */
  gone: boolean;
  doubts: Doubt[];
  /** Caps credentials, in Unix seconds, for a user whose domain sends no revocations. */
  until?: number;
}

/**
 * The keys that owners have introduced under a name. Each owner has one say, its latest, and the claimed groups come
 * first. A lapsed certificate still tells whose key it is, so that the refusal can name the lease.
 */
const INTRODUCTIONS = `
  SELECT DISTINCT $1 AS name, fingerprint, url, claimed FROM (
    SELECT DISTINCT ON (owner) fingerprint, url, virtual_group = ANY ($2) AS claimed
    FROM certified_domains JOIN certificates USING (virtual_group)
    WHERE domain = $1 ORDER BY owner, claimed DESC, as_of DESC
  ) AS introductions ORDER BY fingerprint`;

/** What this domain believes about a user, by the two layers: the user's own domain, and each virtual group's owner. */
@Injectable()
export class Trust {
  constructor(
    private readonly database: Database,
    private readonly directory: DomainDirectory,
    private readonly feeds: TrustFeeds,
    private readonly outsideTokens: OutsideTokens,
    private readonly receipts: Receipts,
    private readonly settings: ServiceSettings,
  ) {}

  /** Whether the name is that of a trusted outside issuer. */
  async isOutsideDomain(domain: string): Promise<boolean> {
    return (await findOutsideIssuer(this.database, domain)) !== null;
  }

  /** Before it refuses an issuer or doubts a group, it reads the feeds once: the news may be on its way. */
  async believeAssertion(assertion: string): Promise<Belief> {
    const outsideIssuer = unsafeOutsideIssuerOf(assertion);
    if (outsideIssuer !== undefined) return this.believeOutsideToken(assertion, outsideIssuer);
    const { claims } = unsafeReadStatement(ASSERTION, assertion);
    const peer = await findPeer(this.database, claims.iss);
    try {
      const belief = await this.verify(assertion, claims, peer);
      if (belief.doubts.length === 0) return belief;
      await this.feeds.catchUp([...new Set(belief.doubts.map(({ virtualGroup }) => ownerOf(virtualGroup)))]);
    } catch (error) {
      if (peer || !isProblem(error, ASSERTION.refusal)) throw error;
      await this.feeds.catchUp('all');
    }
    if (!(await findPeer(this.database, this.settings.domain))) {
      throw new Problem(
        'unavailable',
        `The AAS of ${this.settings.domain} has not reached its UAS yet. Try again shortly.`,
      );
    }
    return this.verify(assertion, claims, await findPeer(this.database, claims.iss));
  }

  /** What can be believed now of what a domain's key once said. It needs no assertion. */
  async believe(said: Standing): Promise<Belief> {
    const { subject, domain, fingerprint } = said;
    const own = this.settings.domain;
    const peer = await findPeer(this.database, domain);
    const outside = peer ? null : await findOutsideIssuer(this.database, domain);
    if (outside?.fingerprint === fingerprint) return believeOutsider(this.database, own, outside, said);
    const paired = peer?.fingerprint === fingerprint;
    const withdrawn = await withdrawnFrom(this.database, said);
    const gone = withdrawn.has(subject);
    const stands = (principal: string): boolean => !gone && !withdrawn.has(principal);
    // Once a name is paired, any other key that was introduced under it counts for nothing.
    const claimed = peer && !paired ? [] : said.vgroups.filter(stands);
    const { believed, doubts } = await checkMemberships(this.database, own, { name: domain, fingerprint }, claimed);
    const left = said.vgroups.filter((one) => withdrawn.has(one));
    const groups = paired ? said.groups.filter(stands) : [];
    return {
      standing: { ...said, groups, vgroups: believed },
      principals: [...(paired && !gone ? [subject, `domain:${domain}`] : []), ...groups, ...believed],
      introduced: !paired,
      gone,
      doubts: [
        ...doubts,
        ...left.map((virtualGroup) => ({ virtualGroup, because: `${domain} has taken the user out` })),
      ],
    };
  }

  private async believeOutsideToken(token: string, issuer: string): Promise<Belief> {
    const said = await this.outsideTokens.verify(token, issuer);
    const belief = await this.believe(said);
    if (belief.doubts.length === 0) return belief;
    await this.feeds.catchUp([this.settings.domain]);
    return this.believe(said);
  }

  private async verify(assertion: string, unverified: AssertionClaims, peer: DomainRef | undefined): Promise<Belief> {
    const own = this.settings.domain;
    const issuers = peer ? [peer] : await this.introductionsOf(unverified);
    const { kid } = unsafeReadStatement(ASSERTION, assertion);
    const attempts = await Promise.allSettled(
      issuers.map(async (issuer) => {
        const claims = await this.directory.verify(ASSERTION, assertion, issuer, own);
        const { sub, iss, asOf, groups = [], vgroups, receipt } = claims;
        const said = { subject: sub, domain: iss, fingerprint: issuer.fingerprint, kid, asOf, groups, vgroups };
        if (receipt !== undefined) await this.receipts.keep(said, receipt);
        return this.believe(said);
      }),
    );
    // Any root key can certify another's signing key, so several may fit. A standing has one: that which proves most.
    const [best] = attempts
      .flatMap((attempt) => (attempt.status === 'fulfilled' ? [attempt.value] : []))
      .sort((a, b) => a.doubts.length - b.doubts.length);
    if (best?.gone) throw refuse(ASSERTION, `has been revoked by ${unverified.iss}`);
    if (best) return best;
    const [failed] = attempts;
    if (failed?.status === 'rejected') throw failed.reason;
    throw refuse(ASSERTION, `is from ${unverified.iss}, which ${own} has neither paired with nor been introduced to`);
  }

  private async introductionsOf({ iss, vgroups }: AssertionClaims): Promise<DomainRef[]> {
    if (iss === this.settings.domain) return [];
    const all = await this.database.rows<DomainRef & { claimed: boolean }>(INTRODUCTIONS, [iss, vgroups]);
    const relevant = all.filter(({ claimed }) => claimed);
    return relevant.length > 0 ? relevant : all;
  }
}
