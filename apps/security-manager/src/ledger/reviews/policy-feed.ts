import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { Database, Transaction } from '#database';
import { databaseSink, type FeedPage, Follower } from '#feed';
import { FeedLags, Log } from '#service';
import { DC_FEED_KEYS, OwnServices, parseReviewKey } from '#service-api';
import { Bulletin } from '../../storage/placement/bulletin.js';
import { markDue, POLICY_SOURCE, REVIEWS_DUE } from '../due.js';

const PUBLIC_PREFIX = DC_FEED_KEYS.public('');

/** Follows the AAS: marks what must be decided again, and passes public rules on to the DCs. */
@Injectable()
export class PolicyFeed implements OnApplicationBootstrap, OnModuleDestroy {
  private follower?: Follower;

  constructor(
    private readonly database: Database,
    private readonly services: OwnServices,
    private readonly bulletin: Bulletin,
    private readonly log: Log,
    private readonly lags: FeedLags,
  ) {}

  onApplicationBootstrap(): void {
    const sink = databaseSink(this.database, POLICY_SOURCE, (tx, page) => this.apply(tx, page));
    this.follower = new Follower('aas', this.services.feedOf('aas'), sink, this.log, this.lags);
  }

  async onModuleDestroy(): Promise<void> {
    await this.follower?.stop();
  }

  async catchUp(): Promise<void> {
    await this.follower?.catchUp();
  }

  private async apply(tx: Transaction, { entries, snapshot }: FeedPage): Promise<void> {
    const changes = entries.filter(({ key }) => !key.startsWith(PUBLIC_PREFIX)).map(({ key }) => parseReviewKey(key));
    const scopes = changes.filter((scope) => scope !== undefined);
    // An entry from a newer AAS that is not understood may be about anything.
    await markDue(tx, snapshot || scopes.length < changes.length ? 'all' : scopes);
    tx.afterCommit(() => this.database.signals.send(REVIEWS_DUE));

    const held = snapshot ? await tx.rows<{ namespace: string }>('SELECT namespace FROM public_namespaces') : [];
    const rules = new Map<string, unknown>(held.map(({ namespace }) => [namespace, null]));
    for (const { key, value } of entries)
      if (key.startsWith(PUBLIC_PREFIX)) rules.set(key.slice(PUBLIC_PREFIX.length), value);
    for (const [namespace, value] of rules) {
      await tx.rows('INSERT INTO public_namespaces VALUES ($1) ON CONFLICT DO NOTHING', [namespace]);
      await this.bulletin.post(tx, namespace, [{ key: DC_FEED_KEYS.public(namespace), value }]);
    }
  }
}
