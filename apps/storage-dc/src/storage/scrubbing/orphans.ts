import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Counter, Gauge, Registry } from 'prom-client';
import { Database } from '#database';
import { Jobs, Log } from '#service';
import { StorageDcConfiguration } from '../../settings/options.js';
import { BlobStore } from '../blobs/blob-store.js';
import { StoreMark } from '../blobs/store-mark.js';
import { pacer } from './pace.js';
import { type Pass, Passes, POLL_MS } from './passes.js';

const BATCH = 500;
const LISTED_PER_SECOND = 5000;

/**
 * A blob enters `garbage` before it enters the store, and gains its first name in the transaction that takes it out
 * again. So one that a single statement finds in neither place belongs to no write, and can never be named.
 */
const KNOWN = `(EXISTS (SELECT FROM named_blobs WHERE named_blobs.blob = found.blob)
  OR EXISTS (SELECT FROM garbage WHERE garbage.blob = found.blob))`;

/** Removes the blobs that the catalog knows nothing of, unless it is more likely the catalog that is wrong. */
@Injectable()
export class Orphans implements OnApplicationBootstrap {
  private readonly removed: Counter;

  constructor(
    private readonly database: Database,
    private readonly blobs: BlobStore,
    private readonly mark: StoreMark,
    private readonly passes: Passes,
    private readonly configuration: StorageDcConfiguration,
    private readonly jobs: Jobs,
    private readonly log: Log,
    metrics: Registry,
  ) {
    const registers = [metrics];
    this.removed = new Counter({
      name: 'hansa_dc_orphans_removed_total',
      help: 'Orphaned blobs that were removed.',
      registers,
    });
    new Gauge({
      name: 'hansa_dc_orphans',
      help: 'Orphaned blobs that were found and are still kept.',
      registers,
      async collect() {
        const found = await database.one<{ count: number }>('SELECT count(*) FROM orphans').catch(() => undefined);
        if (found) this.set(found.count);
      },
    });
  }

  onApplicationBootstrap(): void {
    this.jobs.every('collect orphans', POLL_MS, () => this.collect());
  }

  collect(): Promise<void> {
    return this.passes.run('orphans', this.configuration.scrub.intervalSeconds, async (pass) => {
      if ((await this.mark.standing()) !== 'own') return false;
      await this.find(pass);
      return (await this.areTooMany()) || this.removeDue(pass.signal);
    });
  }

  private async find(pass: Pass): Promise<void> {
    const pace = pacer(LISTED_PER_SECOND, pass.signal);
    const batch: string[] = [];
    const note = async (): Promise<void> => {
      await this.database.rows(
        `INSERT INTO orphans SELECT blob FROM unnest($1::uuid[]) AS found (blob) WHERE NOT ${KNOWN} ON CONFLICT DO NOTHING`,
        [batch],
      );
      pass.cursor = batch.at(-1) ?? pass.cursor;
      await pace(batch.splice(0).length);
    };
    for await (const id of this.blobs.list(pass.cursor)) if (batch.push(id) === BATCH) await note();
    await note();
  }

  private async areTooMany(): Promise<boolean> {
    // An operator may have put rows back by hand.
    await this.database.rows(`DELETE FROM orphans AS found WHERE ${KNOWN}`);
    const { orphans } = await this.database.one<{ orphans: number }>('SELECT count(*) AS orphans FROM orphans');
    if (orphans === 0) return false;
    const { named } = await this.database.one<{ named: number }>(
      'SELECT count(DISTINCT blob) AS named FROM named_blobs',
    );
    if (orphans * 100 <= (orphans + named) * this.configuration.scrub.maxOrphanPercent) return false;
    this.log.warn(
      { orphans, named },
      'Too many blobs are orphans, so none is removed. If this is the right catalog, raise scrub.maxOrphanPercent',
    );
    return true;
  }

  private async removeDue(signal: AbortSignal): Promise<boolean> {
    while ((await this.mark.standing()) === 'own') {
      const due = await this.database.rows<{ blob: string }>(
        `SELECT blob FROM orphans AS found WHERE found_at <= now() - make_interval(secs => $1) AND NOT ${KNOWN} LIMIT $2`,
        [this.configuration.scrub.orphanGraceSeconds, BATCH],
      );
      for (const { blob } of due) {
        signal.throwIfAborted();
        await this.blobs.remove(blob);
        await this.database.rows('DELETE FROM orphans WHERE blob = $1', [blob]);
        this.removed.inc();
        this.log.info({ blob }, 'Removed an orphaned blob');
      }
      if (due.length < BATCH) return true;
    }
    return false;
  }
}
