import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database } from '#database';
import { FeedLog } from '#feed';
import { Jobs } from '#service';
import type { Replica } from '#service-api';
import { Placement } from '../control/placement/placement.js';
import { Garbage } from '../storage/blobs/garbage.js';
import { namespaceLock } from '../storage/catalog/name-rows.js';
import { replicationTopic } from '../storage/catalog/published-state.js';
import { Quotas } from '../storage/quotas/quotas.js';
import { sourceOf } from './replica-sink.js';

const ERASE_MS = 2000;
const BATCH = 1000;

/** A namespace leaves this DC: it is sealed, and erased once the Security Manager says that the others have it all. */
@Injectable()
export class Departures implements OnApplicationBootstrap {
  private readonly followed = new Map<string, string>();

  constructor(
    private readonly database: Database,
    private readonly placement: Placement,
    private readonly feed: FeedLog,
    private readonly garbage: Garbage,
    private readonly quotas: Quotas,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('erase released namespaces', ERASE_MS, async (signal) => {
      for (const { namespace, generation } of await this.database.rows<{ namespace: string; generation: string }>(
        'SELECT * FROM sealed_namespaces',
      )) {
        while (
          !signal.aborted &&
          this.placement.isReleased(namespace, generation) &&
          (await this.eraseSome(namespace, generation))
        );
      }
    });
  }

  /** Seals a draining replica and gives the end of its feed; opens any other. */
  async follow(namespace: string, { state, generation }: Replica): Promise<string | undefined> {
    if (this.followed.get(namespace) !== generation) {
      await this.database.transaction(async (tx) => {
        // Waits for the writes in progress, so that none commits after the end of the feed has been read.
        await tx.lock(namespaceLock(namespace));
        await tx.rows('DELETE FROM sealed_namespaces WHERE namespace = $1', [namespace]);
        if (state === 'draining')
          await tx.rows('INSERT INTO sealed_namespaces VALUES ($1, $2)', [namespace, generation]);
      });
      this.followed.set(namespace, generation);
    }
    return state === 'draining' ? this.feed.head(replicationTopic(namespace)) : undefined;
  }

  /** Each name goes whole, so a namespace that comes back half erased is merely behind. Answers whether more is left. */
  private eraseSome(namespace: string, generation: string): Promise<boolean> {
    return this.database.transaction(async (tx) => {
      await tx.lock(namespaceLock(namespace));
      if (
        !(await tx.row('SELECT FROM sealed_namespaces WHERE namespace = $1 AND generation = $2', [
          namespace,
          generation,
        ]))
      )
        return false;
      await tx.rows('DELETE FROM feed_cursors WHERE starts_with(source, $1)', [sourceOf(namespace, '')]);
      const rows = await tx.rows<{ name: string }>(
        'DELETE FROM contexts WHERE namespace = $1 AND name IN (SELECT name FROM contexts WHERE namespace = $1 LIMIT $2) RETURNING name',
        [namespace, BATCH],
      );
      const values = [namespace, rows.map(({ name }) => name)];
      await tx.rows('DELETE FROM wanted_blobs WHERE namespace = $1 AND name = ANY ($2)', values);
      for (const table of ['objects', 'conflicts']) {
        const gone = await tx.rows<{ blob: string | null; size: number }>(
          `DELETE FROM ${table} WHERE namespace = $1 AND name = ANY ($2) RETURNING blob, size`,
          values,
        );
        for (const { blob } of gone) if (blob !== null) await this.garbage.release(tx, blob);
        await this.quotas.charge(tx, namespace, -gone.reduce((sum, { size }) => sum + size, 0), {
          objects: table === 'objects' ? -gone.length : 0,
        });
      }
      if (rows.length > 0) return true;
      await this.feed.drop(tx, replicationTopic(namespace));
      await tx.rows('DELETE FROM sealed_namespaces WHERE namespace = $1', [namespace]);
      return false;
    });
  }
}
