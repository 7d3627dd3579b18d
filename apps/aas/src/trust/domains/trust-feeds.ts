import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { Database } from '#database';
import { DOMAIN_TOKEN, DomainDirectory, federationFeedOf, unixNow } from '#federation';
import { databaseSink, type FeedSource, Follower, FollowerSet } from '#feed';
import { isProblem } from '#problem';
import { FeedLags, Jobs, Log, ServiceSettings } from '#service';
import { ISSUE_DOMAIN_TOKEN, OwnServices } from '#service-api';
import { Reviews } from '../../feed/reviews.js';
import { takeLapsed } from './certificate-store.js';
import { FederationSink, TRUST_CHANGED } from './federation-sink.js';
import { applyPeers, type FollowedDomain, followedDomains, sourceOf } from './peer-store.js';
import { forgetOldWithdrawals } from './withdrawals.js';

const TIDY_MS = 3_600_000;
const RECONCILE_MS = 5000;
const CATCH_UP_INTERVAL_MS = 200;
const UAS_LIMIT_MS = 1000;
const OWNERS_LIMIT_MS = 2000;
const TOKEN_MARGIN_SECONDS = 30;

const keyOf = (peer: FollowedDomain): string => `${sourceOf(peer)} ${peer.url}`;

async function within(limitMs: number, work: Promise<unknown>[]): Promise<void> {
  const done = new AbortController();
  await Promise.race([Promise.allSettled(work), sleep(limitMs, undefined, { signal: done.signal })]);
  done.abort();
}

/** Follows the UAS for the peers, and each known domain, this one too, for certificates and revocation lists. */
@Injectable()
export class TrustFeeds implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly domains = new FollowerSet();
  private uas?: Follower;
  private nextTurn?: Promise<FollowedDomain[]>;
  private lastTurnAt = 0;

  constructor(
    private readonly database: Database,
    private readonly services: OwnServices,
    private readonly directory: DomainDirectory,
    private readonly sink: FederationSink,
    private readonly settings: ServiceSettings,
    private readonly reviews: Reviews,
    private readonly jobs: Jobs,
    private readonly log: Log,
    private readonly lags: FeedLags,
  ) {}

  onApplicationBootstrap(): void {
    const job = this.jobs.every('follow the peers', RECONCILE_MS, () => this.reconcile());
    this.database.signals.on(TRUST_CHANGED, () => job.hasten());
    this.jobs.every('forget old withdrawals', TIDY_MS, () => forgetOldWithdrawals(this.database));
    this.jobs.every('notice lapsed leases', RECONCILE_MS, () =>
      this.database.transaction(async (tx) =>
        this.reviews.request(
          tx,
          (await takeLapsed(tx)).map((id) => ({ kind: 'principal', id })),
        ),
      ),
    );
    const sink = databaseSink(this.database, 'uas', async (tx, page) => {
      await this.reviews.request(tx, await applyPeers(tx, page, this.settings.domain));
      tx.afterCommit(() => this.database.signals.send(TRUST_CHANGED));
    });
    this.uas = new Follower('uas', this.services.feedOf('uas'), sink, this.log, this.lags);
  }

  async onModuleDestroy(): Promise<void> {
    await Promise.all([this.uas?.stop(), this.domains.stop()]);
  }

  /**
   * Reads what the UAS and these owners have published so far, and gives up quietly on those that are down. Anyone can
   * cause it, so callers wait for a turn that they share, and turns are spaced.
   */
  async catchUp(owners: readonly string[] | 'all'): Promise<void> {
    this.nextTurn ??= sleep(Math.max(this.lastTurnAt + CATCH_UP_INTERVAL_MS - Date.now(), 0)).then(async () => {
      this.nextTurn = undefined;
      this.lastTurnAt = Date.now();
      if (this.uas) await within(UAS_LIMIT_MS, [this.uas.catchUp()]);
      return this.reconcile();
    });
    const peers = (await this.nextTurn).filter(
      ({ name, paired }) => paired && (owners === 'all' || owners.includes(name)),
    );
    await within(
      OWNERS_LIMIT_MS,
      peers.map(async (peer) => this.domains.get(keyOf(peer))?.catchUp()),
    );
  }

  cannotRead(domain: FollowedDomain): boolean {
    return this.domains.get(keyOf(domain))?.failure !== undefined;
  }

  private async reconcile(): Promise<FollowedDomain[]> {
    const peers = await followedDomains(this.database);
    this.domains.reconcile(new Map(peers.map((peer) => [keyOf(peer), () => this.follow(peer)])));
    return peers;
  }

  private follow(peer: FollowedDomain): Follower {
    let held: { token: string; exp: number } | undefined;
    const token = async (): Promise<string> => {
      if (!held || held.exp - unixNow() < TOKEN_MARGIN_SECONDS) {
        held = await this.services.call(ISSUE_DOMAIN_TOKEN, { audience: peer.name });
      }
      return held.token;
    };
    const feed = federationFeedOf(this.directory, peer, token);
    const source: FeedSource = (query, signal) =>
      feed(query, signal).catch((error: unknown) => {
        // The key that signed the token may have been retired.
        if (isProblem(error, DOMAIN_TOKEN.refusal)) held = undefined;
        throw error;
      });
    return new Follower(peer.name, source, this.sink.of(peer), this.log, this.lags);
  }
}
