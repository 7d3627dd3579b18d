import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Gauge, Registry } from 'prom-client';
import { Database } from '#database';
import { Jobs } from '#service';

export const POLL_MS = 10_000;
const SAVE_MS = 5000;
/** After this long without a save, another process takes the pass over. */
const LEASE = '30 seconds';
const BEFORE_ALL = '00000000-0000-0000-0000-000000000000';

const TAKE = `
  UPDATE scrub_passes SET holder = $2, held_until = now() + $3::interval, cursor = coalesce(cursor, $4),
    started_at = CASE WHEN cursor IS NULL THEN now() ELSE started_at END
  WHERE kind = $1 AND held_until <= now() AND (cursor IS NOT NULL OR started_at <= now() - make_interval(secs => $5))
  RETURNING cursor`;

export type PassKind = 'content' | 'damaged' | 'orphans';

export interface Pass {
  /** The last blob that was dealt with. The walk moves it on. */
  cursor: string;
  /** Aborted when the service stops, or another process has taken over. */
  readonly signal: AbortSignal;
}

/** Walks over blobs in the order of their ids, which one process makes at a time and any can resume. */
@Injectable()
export class Passes {
  constructor(
    private readonly database: Database,
    private readonly jobs: Jobs,
    metrics: Registry,
  ) {
    new Gauge({
      name: 'hansa_dc_scrub_finished_timestamp_seconds',
      help: 'When a pass last reached its end, or 0.',
      labelNames: ['pass'],
      registers: [metrics],
      async collect() {
        const passes = await database
          .rows<{ kind: string; at: number }>(
            `SELECT kind, coalesce(date_part('epoch', finished_at), 0) AS at FROM scrub_passes`,
          )
          // The other metrics are wanted most when the database is down.
          .catch(() => []);
        for (const { kind, at } of passes) this.set({ pass: kind }, at);
      },
    });
  }

  /** Does nothing unless the pass is due and free. `walk` answers whether it reached the end. */
  async run(kind: PassKind, intervalSeconds: number, walk: (pass: Pass) => Promise<boolean>): Promise<void> {
    const holder = randomUUID();
    const taken = await this.database.row<{ cursor: string }>(TAKE, [kind, holder, LEASE, BEFORE_ALL, intervalSeconds]);
    if (!taken) return;
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const pass: Pass = { cursor: taken.cursor, signal: ending.signal };
    const update = (changes: string, ...values: unknown[]): Promise<unknown> =>
      this.database.one(`UPDATE scrub_passes SET ${changes} WHERE kind = $1 AND holder = $2 RETURNING true`, [
        kind,
        holder,
        ...values,
      ]);
    const saving = setInterval(() => {
      update('cursor = $3, held_until = now() + $4::interval', pass.cursor, LEASE).catch(end);
    }, SAVE_MS);
    this.jobs.signal.addEventListener('abort', end);
    let finished = false;
    try {
      finished = !this.jobs.signal.aborted && (await walk(pass));
    } finally {
      clearInterval(saving);
      this.jobs.signal.removeEventListener('abort', end);
      const free = `holder = NULL, held_until = '-infinity'`;
      await (finished
        ? update(`${free}, cursor = NULL, finished_at = now()`)
        : update(`${free}, cursor = $3`, pass.cursor));
    }
  }
}
