import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database } from '#database';
import { FeedLog } from '#feed';
import { eachByItself } from '#problem';
import { type Job, Jobs } from '#service';
import type { Replica, ReplicaReport } from '#service-api';
import { Placement } from '../control/placement/placement.js';
import { namespaceLock } from '../storage/catalog/name-locks.js';
import { replicationTopic } from '../storage/catalog/published-state.js';
import { Eraser } from './eraser.js';
import { Erasures } from './erasures.js';
import { HandOver, type Sealed } from './hand-over.js';

const STEP_MS = 1000;
const FORGOTTEN_ERASURE =
  'It erased this namespace on a word that a restore has made the Security Manager forget. Delete it again, or restore this DC too.';

/** A namespace leaves this DC: it is sealed, handed over, and forgotten once the Security Manager has heard of that. */
@Injectable()
export class Departures implements OnApplicationBootstrap {
  private readonly followed = new Map<string, string>();
  private job?: Job;

  constructor(
    private readonly database: Database,
    private readonly placement: Placement,
    private readonly feed: FeedLog,
    private readonly handOver: HandOver,
    private readonly eraser: Eraser,
    private readonly erasures: Erasures,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.job = this.jobs.every('hand over departing namespaces', STEP_MS, async () => {
      await eachByItself(await this.database.rows<Sealed>('SELECT * FROM sealed_namespaces'), async (sealed) => {
        const { namespace, generation, stage } = sealed;
        if (this.placement.own(namespace)?.generation === generation) this.handOver.pursue(sealed);
        else if (stage === 'handed over' && this.placement.isReleased(namespace, generation))
          await this.eraser.forget(sealed);
      });
    });
  }

  /** Seals a draining replica, and says how far it has come. Opens any other. */
  async follow(
    namespace: string,
    { state, generation }: Replica,
  ): Promise<Pick<ReplicaReport, 'final' | 'handedOver'> & { trouble?: string }> {
    const erasure = await this.erasures.of(namespace);
    if (erasure && (!erasure.finished || this.placement.erasedAt(namespace) !== undefined)) {
      this.followed.delete(namespace);
      // Only a Security Manager that still means it may take this for the end of a drain.
      const isDone = erasure.finished && this.placement.erasedAt(namespace) === erasure.word;
      return isDone ? { final: await this.feed.head(replicationTopic(namespace)) } : {};
    }
    if (this.followed.get(namespace) !== generation) {
      await this.database.transaction(async (tx) => {
        // Waits for the writes in progress, so that none commits after the end of the feed has been read.
        await tx.lock(namespaceLock(namespace));
        const values = [namespace, generation];
        await tx.rows('DELETE FROM sealed_namespaces WHERE namespace = $1 AND generation <> $2', values);
        if (state === 'draining')
          await tx.rows('INSERT INTO sealed_namespaces VALUES ($1, $2) ON CONFLICT DO NOTHING', values);
      });
      this.followed.set(namespace, generation);
      this.job?.hasten();
    }
    if (state !== 'draining')
      return erasure && (await this.eraser.someNames(namespace, 1)).length === 0 ? { trouble: FORGOTTEN_ERASURE } : {};
    const sealed = await this.database.row<Sealed>(
      'SELECT * FROM sealed_namespaces WHERE namespace = $1 AND generation = $2',
      [namespace, generation],
    );
    // Another process, which knew less or more, has opened it.
    if (!sealed) this.followed.delete(namespace);
    if (sealed?.stage !== 'handed over' && sealed?.stage !== 'unvouched')
      return { trouble: sealed?.trouble ?? undefined };
    return { final: await this.feed.head(replicationTopic(namespace)), handedOver: sealed.stage === 'handed over' };
  }
}
