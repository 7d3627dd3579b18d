import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database } from '#database';
import { eachByItself, isProblem } from '#problem';
import { Jobs, Log } from '#service';
import type { ReplicaReport } from '#service-api';
import { SecurityManagerClient } from '../control/enrolment/security-manager-client.js';
import { Placement } from '../control/placement/placement.js';
import { StoreMark } from '../storage/blobs/store-mark.js';
import { Departures } from './departures.js';
import { LOST_AFTER_DENIALS } from './repairs.js';
import { ReplicaSink } from './replica-sink.js';
import { type Link, Replicator } from './replicator.js';
import { troublesOf } from './troubles.js';

const CHECK_MS = 1000;
const REPEAT_MS = 20_000;

interface Figures extends Pick<ReplicaReport, 'missingBlobs' | 'conflicts' | 'usedBytes' | 'objects'> {
  keptBytes: number;
  lostContents: number;
  refusedEntries: number;
  namespace: string;
  oldestWant: number | null;
  newestWant: number | null;
  wantSeconds: number | null;
}

const FIGURES = `
  SELECT namespace, wanted.*, used.*, (SELECT count(*) FROM conflicts WHERE namespace = here.namespace) AS conflicts,
    (SELECT count(*) FROM wanted_blobs WHERE namespace = here.namespace AND denials >= ${LOST_AFTER_DENIALS}) AS "lostContents",
    (SELECT count(*) FROM refused_entries WHERE namespace = here.namespace) AS "refusedEntries"
  FROM unnest($1::text[]) AS here (namespace),
  LATERAL (
    SELECT count(*) AS "missingBlobs", min(id) AS "oldestWant", max(id) AS "newestWant", date_part('epoch', now() - min(heard_at)) AS "wantSeconds"
    FROM wanted_blobs WHERE namespace = here.namespace AND denials < ${LOST_AFTER_DENIALS}
  ) AS wanted,
  LATERAL (
    SELECT greatest(sum(bytes), 0)::bigint AS "usedBytes", greatest(sum(objects), 0)::bigint AS objects,
      greatest(sum(kept_bytes), 0)::bigint AS "keptBytes"
    FROM usage WHERE namespace = here.namespace
  ) AS used`;

/** A cursor is secured once the blobs that were wanted when it was reached have all come. */
interface Progress {
  secured?: string;
  next?: { cursor: string; lastWant: number };
  failingSince?: number;
}

/** Tells the Security Manager how far each replica here has come. It decides from that when one serves or may go. */
@Injectable()
export class ReplicaReports implements OnApplicationBootstrap {
  latest: readonly ReplicaReport[] = [];
  private readonly progress = new WeakMap<ReplicaSink, Progress>();
  private sent = { text: '', at: 0 };

  constructor(
    private readonly database: Database,
    private readonly placement: Placement,
    private readonly replicator: Replicator,
    private readonly departures: Departures,
    private readonly mark: StoreMark,
    private readonly client: SecurityManagerClient,
    private readonly jobs: Jobs,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('report on the replicas', CHECK_MS, async () => {
      const reports = (this.latest = await this.gather());
      // The Security Manager acts on a change of placement only once it has heard from the replicas since.
      const text = JSON.stringify([reports, reports.map(({ namespace }) => this.placement.termsOf(namespace))]);
      if (text === this.sent.text && Date.now() - this.sent.at < REPEAT_MS) return;
      try {
        await this.client.report(reports);
      } catch (err) {
        // An outage of the Security Manager is in the log already, from its feed.
        if (isProblem(err, 'unavailable') || this.jobs.signal.aborted) return;
        this.log.warn({ err }, 'The Security Manager has refused a report on a replica');
      }
      this.sent = { text, at: Date.now() };
    });
  }

  private async gather(): Promise<ReplicaReport[]> {
    const here = this.placement.namespaces().filter((namespace) => this.placement.own(namespace));
    // Cursors are read before the wants, so that every want that came with them is counted.
    const links = new Map(
      here.map((namespace) => [
        namespace,
        this.placement.others(namespace).map((replica) => {
          const link = this.replicator.linkTo(namespace, replica);
          return { dc: replica.dc, link, reached: link?.sink.caughtUp };
        }),
      ]),
    );
    const hasStore =
      here.length > 0 &&
      (await this.mark.require('recently').then(
        () => true,
        () => false,
      ));
    const reports: ReplicaReport[] = [];
    const add = async (figures: Figures): Promise<void> => {
      const { namespace, missingBlobs, conflicts, usedBytes, objects, keptBytes, lostContents } = figures;
      const own = this.placement.own(namespace);
      if (!own) return;
      const secured: Record<string, string> = {};
      let lag = figures.wantSeconds ?? 0;
      for (const { dc, link, reached } of links.get(namespace) ?? []) {
        if (!link) continue;
        const progress = this.advance(link, reached, figures);
        if (progress.secured !== undefined) secured[dc] = progress.secured;
        lag = Math.max(lag, (Date.now() - (progress.failingSince ?? link.sink.behindSince ?? Date.now())) / 1000);
      }
      const { trouble, ...departure } = await this.departures.follow(namespace, own);
      reports.push({
        namespace,
        generation: own.generation,
        secured,
        ...departure,
        lagSeconds: Math.floor(lag),
        missingBlobs,
        conflicts,
        usedBytes,
        objects,
        hasStore,
        keptBytes,
        lostContents,
        troubles: await troublesOf(this.database, figures, { hasStore, trouble }),
      });
    };
    await eachByItself(here.length === 0 ? [] : await this.database.rows<Figures>(FIGURES, [here]), add).catch(
      (err: unknown) => {
        if (reports.length === 0) throw err;
        this.log.warn({ err }, 'Cannot report on one of the replicas; trying again');
      },
    );
    return reports;
  }

  private advance(
    { sink, follower }: Link,
    reached: string | undefined,
    { oldestWant, newestWant }: Figures,
  ): Progress {
    const progress = this.progress.get(sink) ?? {};
    this.progress.set(sink, progress);
    progress.failingSince = follower.failure === undefined ? undefined : (progress.failingSince ?? Date.now());
    if (reached !== undefined) progress.next ??= { cursor: reached, lastWant: newestWant ?? 0 };
    if (progress.next && (oldestWant ?? Infinity) > progress.next.lastWant) {
      progress.secured = progress.next.cursor;
      progress.next = undefined;
    }
    return progress;
  }
}
