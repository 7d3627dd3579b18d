import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database } from '#database';
import { eachByItself } from '#problem';
import { Jobs } from '#service';
import { Placement } from '../../control/placement/placement.js';
import { Garbage } from '../blobs/garbage.js';
import { KeptVersions } from '../catalog/kept-versions.js';
import { Turns } from '../turns.js';
import { UploadRoom } from './upload-room.js';

const SETTLE_MS = 10_000;

const HELD = `
  SELECT coalesce(sum(bytes), 0)::bigint AS used, coalesce(sum(kept_bytes), 0)::bigint AS kept,
    (SELECT coalesce(sum(size), 0)::bigint FROM garbage WHERE namespace = $1 AND spare) AS spare
  FROM usage WHERE namespace = $1`;

/** Makes a quota bound the disk: lapsed uploads, kept versions and released blobs have only the room that objects leave. */
@Injectable()
export class QuotaRoom implements OnApplicationBootstrap {
  private readonly turns = new Turns();

  constructor(
    private readonly database: Database,
    private readonly placement: Placement,
    private readonly kept: KeptVersions,
    private readonly garbage: Garbage,
    private readonly uploads: UploadRoom,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('keep within the quotas', SETTLE_MS, async () => {
      const serving = this.placement.namespaces().filter((one) => this.placement.own(one)?.state === 'serving');
      await eachByItself(serving, (namespace) => this.settle(namespace));
    });
  }

  /** Calls take turns, or each would make the same room again. */
  settle(namespace: string): Promise<void> {
    const { quotaBytes } = this.placement.termsOf(namespace);
    if (quotaBytes === null) return Promise.resolve();
    return this.turns.take(namespace, () => this.makeRoom(namespace, quotaBytes));
  }

  private async makeRoom(namespace: string, quota: number): Promise<void> {
    for (;;) {
      const { used, kept, spare } = await this.database.one<Record<'used' | 'kept' | 'spare', number>>(HELD, [
        namespace,
      ]);
      if (used > quota && (await this.uploads.reclaim(namespace, used - quota))) continue;
      const room = Math.max(0, quota - used);
      if (kept > room && (await this.kept.purgeOldest({ namespace, room }, kept - room))) continue;
      if (spare > 0 && kept + spare > room) await this.garbage.hurry(namespace);
      return;
    }
  }
}
