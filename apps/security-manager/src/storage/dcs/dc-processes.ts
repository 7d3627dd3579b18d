import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database } from '#database';
import { FeedLog, hasReached, MAX_WAIT_SECONDS } from '#feed';
import { Jobs, Pause } from '#service';
import { dcsOf, topicOf } from '../placement/bulletin.js';

export interface DcProcess {
  dc: string;
  id: string;
  cursor: string | null;
  lastContactAt: Date;
  reachable: boolean;
}

const PROGRESS = 'dc progress';
/** A live process asks again as soon as its long poll ends. */
const SILENCE_SECONDS = MAX_WAIT_SECONDS + 10;
const WAIT_LIMIT_MS = 5000;
const RECHECK_MS = 500;
/** A silent process may be cut off and not dead. By default it refuses to serve after a day of that. */
const FORGET_AFTER = '25 hours';
const TIDY_MS = 600_000;

/** How far each process of each DC has read its feed, and so what it enforces. */
@Injectable()
export class DcProcesses implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly feed: FeedLog,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('forget silent DC processes', TIDY_MS, () =>
      this.database.rows('DELETE FROM dc_processes WHERE last_contact_at < now() - $1::interval', [FORGET_AFTER]),
    );
  }

  /** The processes that have not said that they stopped. */
  of(dcs: readonly string[]): Promise<DcProcess[]> {
    return this.database.rows<DcProcess>(
      `SELECT dc, id, cursor, last_contact_at AS "lastContactAt",
              state = 'following' AND last_contact_at > now() - make_interval(secs => $2) AS reachable
       FROM dc_processes WHERE dc = ANY ($1) AND state <> 'stopped' ORDER BY dc, id`,
      [dcs, SILENCE_SECONDS],
    );
  }

  /** A poll that was still on its way when its process stopped does not bring the process back. */
  noteContact(dc: string, id: string, cursor: string | undefined): Promise<void> {
    return this.note(
      `INSERT INTO dc_processes AS known VALUES ($1, $2, $3, 'following', now())
       ON CONFLICT (dc, id) DO UPDATE SET cursor = $3, state = 'following', last_contact_at = now()
       WHERE known.state <> 'stopped'`,
      [dc, id, cursor ?? null],
    );
  }

  /** Its connection broke during a poll. It is not waited for until it is heard from again. */
  noteLost(dc: string, id: string): Promise<void> {
    return this.note(`UPDATE dc_processes SET state = 'lost' WHERE dc = $1 AND id = $2 AND state = 'following'`, [
      dc,
      id,
    ]);
  }

  noteStopped(dc: string, id: string): Promise<void> {
    return this.note(
      `INSERT INTO dc_processes VALUES ($1, $2, NULL, 'stopped', now())
       ON CONFLICT (dc, id) DO UPDATE SET state = 'stopped', last_contact_at = now()`,
      [dc, id],
    );
  }

  /**
   * Waits until every reachable process of these DCs has read all that was committed before the call, or for
   * `limitMs`. Gives the DCs that may not enforce it yet: those with a process that is behind, or with none.
   */
  async awaitDelivery(dcs: readonly string[], limitMs = WAIT_LIMIT_MS): Promise<string[]> {
    const heads = new Map<string, string>();
    for (const dc of dcs) heads.set(dc, await this.feed.head(topicOf(dc)));
    const deadline = Date.now() + limitMs;
    const pause = new Pause(this.jobs.signal);
    const unsubscribe = this.database.signals.on(PROGRESS, () => pause.end());
    try {
      for (;;) {
        const processes = await this.of(dcs);
        const behind = processes.filter(({ dc, cursor }) => !hasReached(cursor ?? undefined, heads.get(dc) ?? ''));
        const left = deadline - Date.now();
        if (left <= 0 || this.jobs.signal.aborted || !behind.some(({ reachable }) => reachable)) {
          return dcs.filter((id) => behind.some(({ dc }) => dc === id) || !processes.some(({ dc }) => dc === id));
        }
        await pause.for(Math.min(left, RECHECK_MS));
      }
    } finally {
      unsubscribe();
    }
  }

  /** The same for the DCs of these namespaces, or with `null` for all. */
  async pendingFor(namespaces: readonly string[] | null): Promise<{ pendingDcs: string[] }> {
    return { pendingDcs: await this.awaitDelivery(await dcsOf(this.database, namespaces)) };
  }

  private async note(statement: string, values: unknown[]): Promise<void> {
    await this.database.rows(statement, values);
    this.database.signals.send(PROGRESS);
  }
}
