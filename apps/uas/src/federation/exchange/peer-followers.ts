import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { Database } from '#database';
import { DomainDirectory, type DomainRef, federationFeedOf } from '#federation';
import { Follower, FollowerSet } from '#feed';
import { FeedLags, Jobs, Log } from '#service';
import { OwnDomain } from '../../domain/own-domain.js';
import { PEERS_CHANGED } from '../peers/peer-store.js';
import { PeerFeedSink } from './peer-feed-sink.js';
import { topicOf } from './topic.js';

const RECONCILE_MS = 5000;
const CATCH_UP_LIMIT_MS = 1000;
const CATCH_UP_INTERVAL_MS = 200;

const keyOf = (peer: DomainRef): string => `${topicOf(peer)} ${peer.url}`;

async function withinLimit(work: Promise<unknown>): Promise<void> {
  await Promise.race([Promise.allSettled([work]), sleep(CATCH_UP_LIMIT_MS, undefined, { ref: false })]);
}

/** Follows the federation feed of every peer, whichever process paired it. */
@Injectable()
export class PeerFollowers implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly followers = new FollowerSet();
  private nextRound?: Promise<unknown>;
  private lastRoundAt = 0;

  constructor(
    private readonly database: Database,
    private readonly directory: DomainDirectory,
    private readonly own: OwnDomain,
    private readonly sink: PeerFeedSink,
    private readonly jobs: Jobs,
    private readonly log: Log,
    private readonly lags: FeedLags,
  ) {}

  onApplicationBootstrap(): void {
    const job = this.jobs.every('follow the peers', RECONCILE_MS, () => this.reconcile());
    this.database.signals.on(PEERS_CHANGED, () => job.hasten());
  }

  onModuleDestroy(): Promise<void> {
    return this.followers.stop();
  }

  /** Reads what a peer has published so far. It gives up quietly after a second: the peer may be down. */
  catchUpWith(peer: DomainRef): Promise<void> {
    return withinLimit(this.read(peer));
  }

  /** The same, but it waits for the answer, and throws if there is none. */
  async read(peer: DomainRef): Promise<void> {
    await this.reconcile();
    await this.followers.get(keyOf(peer))?.catchUp();
  }

  /** The same for the owners of all joined virtual groups. Any user can cause it, so callers share rounds, which are spaced. */
  catchUpWithOwners(): Promise<void> {
    this.nextRound ??= sleep(Math.max(this.lastRoundAt + CATCH_UP_INTERVAL_MS - Date.now(), 0)).then(async () => {
      this.nextRound = undefined;
      this.lastRoundAt = Date.now();
      const owners = await this.database.rows<DomainRef>(
        `SELECT name, fingerprint, url FROM peers
         WHERE EXISTS (SELECT FROM virtual_groups WHERE owner = peers.name AND status = 'joined')`,
      );
      return Promise.allSettled(owners.map(async (owner) => this.followers.get(keyOf(owner))?.catchUp()));
    });
    return withinLimit(this.nextRound);
  }

  private async reconcile(): Promise<void> {
    const peers = await this.database.rows<DomainRef>('SELECT name, fingerprint, url FROM peers');
    this.followers.reconcile(new Map(peers.map((peer) => [keyOf(peer), () => this.follow(peer)])));
  }

  private follow(peer: DomainRef): Follower {
    const source = federationFeedOf(this.directory, peer, async () => (await this.own.tokenFor(peer.name)).token);
    return new Follower(peer.name, source, this.sink.of(peer), this.log, this.lags);
  }
}
