import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { Database } from '#database';
import { type FeedEntry, type FeedPage, type FeedSink, type FeedSource, Follower, steadyNow } from '#feed';
import { FeedLags, Jobs, Log, Readiness } from '#service';
import { StorageDcConfiguration } from '../../settings/options.js';
import { DcIdentity } from '../enrolment/enrolment.js';
import { SecurityManagerClient } from '../enrolment/security-manager-client.js';
import { Bulletin } from './bulletin.js';
import { type Change, readEntry } from './entries.js';
import { Mirror } from './mirror.js';

const CATCH_UP_MS = 3000;
const TIDY_MS = 3_600_000;
/** A revocation outlasts its link, so that setting the clock back does not revive the link. */
const KEPT_AFTER_EXPIRY_SECONDS = 24 * 3600;

/** Follows the Security Manager for this process, into its memory and into the mirror. */
@Injectable()
export class BulletinFeed implements FeedSink, OnModuleInit, OnModuleDestroy {
  private position?: string;
  private applying: Promise<unknown> = Promise.resolve();
  private follower?: Follower;

  constructor(
    private readonly bulletin: Bulletin,
    private readonly mirror: Mirror,
    private readonly database: Database,
    private readonly client: SecurityManagerClient,
    private readonly identity: DcIdentity,
    private readonly configuration: StorageDcConfiguration,
    private readonly readiness: Readiness,
    private readonly jobs: Jobs,
    private readonly log: Log,
    private readonly lags: FeedLags,
  ) {}

  async onModuleInit(): Promise<void> {
    const { entries, cursor, contactAt } = await this.mirror.load();
    await this.remember(entries, true);
    this.position = cursor ?? undefined;
    if (contactAt) this.bulletin.confirm(contactAt);

    // A quiet long poll must end well before the copy counts as stale.
    const longestWait = this.configuration.maxRevocationAgeSeconds / 4;
    const source: FeedSource = (query, signal) =>
      this.client.readFeed({ ...query, wait: Math.min(query.wait, longestWait) }, signal);
    this.follower = new Follower('Security Manager', source, this, this.log, this.lags);
    try {
      // What was revoked while this process was down is learned before it serves, if anyone is there to ask.
      const caughtUp = this.follower.catchUp();
      await (contactAt
        ? Promise.race([caughtUp.catch(() => undefined), sleep(CATCH_UP_MS, undefined, { ref: false })])
        : caughtUp);
    } catch (error) {
      await this.follower.stop();
      throw error;
    }

    this.readiness.require(() => this.bulletin.checkCurrent());
    this.jobs.every('forget expired revocations', TIDY_MS, async () => {
      const time = (await steadyNow(this.database)) - KEPT_AFTER_EXPIRY_SECONDS;
      this.bulletin.forgetExpiredBefore(time);
      await this.mirror.forgetExpiredBefore(time);
    });
  }

  async onModuleDestroy(): Promise<void> {
    await this.follower?.stop();
    await this.client.leave().catch((err: unknown) => {
      this.log.debug({ err }, 'Cannot tell the Security Manager that this process has stopped');
    });
  }

  cursor(): Promise<string | undefined> {
    return Promise.resolve(this.position);
  }

  apply(page: FeedPage, from: string | undefined): Promise<void> {
    const receivedAt = new Date();
    const applied = this.applying.then(async () => {
      if (from !== this.position) return;
      await this.remember(page.entries, page.snapshot);
      if (!page.more) this.bulletin.confirm(receivedAt);
      // The cursor tells the Security Manager what is enforced, so it moves only once a restart would enforce it too.
      this.position = (await this.mirror.store(page, from, receivedAt)) ? page.cursor : undefined;
    });
    this.applying = applied.catch(() => undefined);
    return applied;
  }

  private async remember(entries: readonly FeedEntry[], snapshot: boolean): Promise<void> {
    const changes: Change[] = [];
    for (const entry of entries) changes.push(await readEntry(entry, this.identity.encryptionKey));
    this.bulletin.apply(changes, snapshot);
    const unknown = changes.find((change) => !change.kind && change.value !== undefined);
    if (unknown) {
      const [kind] = unknown.key.split('/');
      this.log.error({ kind }, 'Cannot read an entry from the Security Manager, so nothing is served. Upgrade this DC');
    }
  }
}
