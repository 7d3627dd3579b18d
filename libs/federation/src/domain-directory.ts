import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import type { z } from 'zod';
import { Database } from '#database';
import { type Call, Outbound } from '#outbound';
import { isProblem, messageOf, Problem } from '#problem';
import { Log, OwnDomainOutbound, ServiceSettings } from '#service';
import { type Descriptor, unsafeFetchDescriptor } from './descriptor.js';
import type { DomainRef, PublicKey } from './keys.js';
import {
  refuse,
  type StatementClaims,
  type StatementKind,
  unixNow,
  unsafeReadStatement,
  verifyStatement,
} from './statement.js';

const REFRESH_AFTER_MS = 60_000;
/** The least time between two fetches from one address, however many unknown key ids arrive. */
const MIN_FETCH_INTERVAL_MS = 1000;

function keyIn({ keys }: Descriptor, kid: string | undefined): PublicKey | undefined {
  return keys.find((key) => key.kid === kid);
}

/** Other domains' descriptors: checked against the fingerprint that the caller trusts, and kept through outages. */
@Injectable()
export class DomainDirectory {
  private readonly fetches = new Map<string, Promise<Descriptor>>();
  private readonly lastFetch = new LRUCache<string, number>({ max: 10_000 });

  constructor(
    private readonly database: Database,
    private readonly settings: ServiceSettings,
    private readonly outbound: Outbound,
    private readonly ownDomain: OwnDomainOutbound,
    private readonly log: Log,
  ) {}

  async descriptorOf(domain: DomainRef): Promise<Descriptor> {
    const kept = await this.database.row<{ descriptor: Descriptor; fetchedAt: Date }>(
      'SELECT descriptor, fetched_at AS "fetchedAt" FROM domain_descriptors WHERE name = $1 AND fingerprint = $2',
      [domain.name, domain.fingerprint],
    );
    if (!kept || kept.descriptor.exp <= unixNow()) return this.refresh(domain);
    if (Date.now() - kept.fetchedAt.getTime() > REFRESH_AFTER_MS) this.refresh(domain).catch(() => undefined);
    return kept.descriptor;
  }

  /** The claims of a statement that `domain` signed. A key id not seen before causes one rate-limited refresh. */
  async verify<Claims extends StatementClaims>(
    kind: StatementKind<Claims>,
    jwt: string,
    domain: DomainRef,
    audience?: string,
  ): Promise<Claims> {
    const { kid } = unsafeReadStatement(kind, jwt);
    const unknown = (error: unknown): never => {
      // This service's own trouble, such as a lost database, is no fault of the statement.
      if (!isProblem(error)) throw error;
      throw refuse(kind, `cannot be checked, because the keys of ${domain.name} are not known: ${messageOf(error)}`);
    };
    const key =
      keyIn(await this.descriptorOf(domain).catch(unknown), kid) ??
      keyIn(await this.refresh(domain).catch(unknown), kid);
    if (!key) throw refuse(kind, `was not signed by a current key of ${domain.name}`);
    return verifyStatement(kind, jwt, key, { issuer: domain.name, audience });
  }

  /**
   * For a statement about `sub` in a domain's feed. A bad one is passed over, or it would block the feed for good. If the
   * domain's keys cannot be had it throws, so that the page is read again.
   */
  async verifyPublished<Claims extends StatementClaims & { sub: string }>(
    kind: StatementKind<Claims>,
    jwt: string,
    domain: DomainRef,
    { sub, audience }: { sub: string; audience?: string },
  ): Promise<Claims | undefined> {
    const passOver = (error: unknown): undefined => {
      if (!isProblem(error, kind.refusal)) throw error;
      this.log.warn({ from: domain.name, about: sub, reason: error.message }, `Ignoring a ${kind.title}`);
      return undefined;
    };
    let kid: string | undefined;
    try {
      ({ kid } = unsafeReadStatement(kind, jwt));
    } catch (error) {
      return passOver(error);
    }
    const key = keyIn(await this.descriptorOf(domain), kid) ?? keyIn(await this.refresh(domain), kid);
    if (!key) return passOver(refuse(kind, `was not signed by a current key of ${domain.name}`));
    const claims = await verifyStatement(kind, jwt, key, { issuer: domain.name, audience }).catch(passOver);
    return !claims || claims.sub === sub ? claims : passOver(refuse(kind, `is not about ${sub}`));
  }

  /** Fetches the descriptor anew, unless the one that is kept has this key. */
  async learnKey(domain: DomainRef, kid: string): Promise<void> {
    // A fetch that is under way may have been answered before the key was made.
    for (let tries = 0; tries < 2 && !keyIn(await this.descriptorOf(domain), kid); tries++) await this.refresh(domain);
  }

  /** Calls a domain's UAS, trusting the CA that its descriptor names. */
  async call<T>(domain: DomainRef, path: string, call: Omit<Call, 'url' | 'ca'>, schema: z.ZodType<T>): Promise<T> {
    const { tlsCa } = await this.descriptorOf(domain);
    return this.outboundTo(domain).json({ ...call, url: domain.url + path, ca: tlsCa }, schema);
  }

  /** Fetches the descriptor anew. Callers that come while a fetch waits for its turn share it. */
  refresh(domain: DomainRef): Promise<Descriptor> {
    const key = `${domain.name} ${domain.fingerprint} ${domain.url}`;
    let fetching = this.fetches.get(key);
    if (!fetching) {
      const wait = (this.lastFetch.get(key) ?? 0) + MIN_FETCH_INTERVAL_MS - Date.now();
      fetching = sleep(Math.max(wait, 0))
        .then(() => this.fetch(domain))
        .finally(() => {
          this.fetches.delete(key);
          this.lastFetch.set(key, Date.now());
        });
      this.fetches.set(key, fetching);
    }
    return fetching;
  }

  private async fetch(domain: DomainRef): Promise<Descriptor> {
    const { descriptor, fingerprint } = await unsafeFetchDescriptor(this.outboundTo(domain), domain.url);
    if (descriptor.iss !== domain.name) {
      throw new Problem('untrusted_domain', `${domain.url} is the UAS of ${descriptor.iss}, not of ${domain.name}.`);
    }
    if (fingerprint !== domain.fingerprint) {
      throw new Problem(
        'untrusted_domain',
        `The root key of ${domain.name} has changed. It is refused until an administrator confirms it.`,
      );
    }
    // An older descriptor that is played back must not bring back a key that was withdrawn since.
    const kept = await this.database.one<{ descriptor: Descriptor }>(
      `INSERT INTO domain_descriptors AS kept VALUES ($1, $2, $3, now())
       ON CONFLICT (name, fingerprint) DO UPDATE SET fetched_at = now(), descriptor =
         CASE WHEN excluded.descriptor -> 'iat' >= kept.descriptor -> 'iat' THEN excluded.descriptor ELSE kept.descriptor END
       RETURNING descriptor`,
      [domain.name, fingerprint, descriptor],
    );
    return kept.descriptor;
  }

  private outboundTo({ name, url }: DomainRef): Outbound {
    return name === this.settings.domain && url === this.settings.services.uas ? this.ownDomain : this.outbound;
  }
}
