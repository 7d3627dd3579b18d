import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { Database } from '#database';
import { Follower, FollowerSet } from '#feed';
import { FeedLags, Jobs, Log } from '#service';
import type { Replica } from '#service-api';
import { Placement } from '../control/placement/placement.js';
import { Garbage } from '../storage/blobs/garbage.js';
import { CatalogWriter } from '../storage/catalog/catalog-writer.js';
import { QuotaRoom } from '../storage/room/quota-room.js';
import { ReplicaClient } from './replica-client.js';
import { ReplicaSink, sourceOf } from './replica-sink.js';

const RECONCILE_MS = 250;

export interface Link {
  sink: ReplicaSink;
  follower: Follower;
}

/** Follows every other replica of every namespace here. Each passes on what it merges, so any connected path converges. */
@Injectable()
export class Replicator implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly followers = new FollowerSet();
  private readonly sinks = new WeakMap<Follower, ReplicaSink>();

  constructor(
    private readonly database: Database,
    private readonly writer: CatalogWriter,
    private readonly garbage: Garbage,
    private readonly room: QuotaRoom,
    private readonly placement: Placement,
    private readonly replicas: ReplicaClient,
    private readonly jobs: Jobs,
    private readonly log: Log,
    private readonly lags: FeedLags,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('follow the replicas', RECONCILE_MS, () => Promise.resolve(this.reconcile()));
  }

  onModuleDestroy(): Promise<void> {
    return this.followers.stop();
  }

  linkTo(namespace: string, replica: Replica): Link | undefined {
    const follower = this.followers.get(this.keyOf(namespace, replica));
    const sink = follower && this.sinks.get(follower);
    return sink && { follower, sink };
  }

  private reconcile(): void {
    const wanted = new Map<string, () => Follower>();
    for (const namespace of this.placement.namespaces()) {
      const own = this.placement.own(namespace);
      if (!own || own.state === 'draining') continue;
      for (const replica of this.placement.others(namespace))
        wanted.set(this.keyOf(namespace, replica), () => this.follow(namespace, replica));
    }
    this.followers.reconcile(wanted);
  }

  private keyOf(namespace: string, { dc, url }: Replica): string {
    return `${sourceOf(namespace, dc)} ${url} ${this.placement.own(namespace)?.generation}`;
  }

  private follow(namespace: string, replica: Replica): Follower {
    const source = sourceOf(namespace, replica.dc);
    const { database, writer, garbage, room } = this;
    const sink = new ReplicaSink({ database, writer, garbage, room }, namespace, replica.dc);
    const follower = new Follower(source, this.replicas.feedOf(namespace, replica), sink, this.log, this.lags);
    this.sinks.set(follower, sink);
    return follower;
  }
}
