import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import type { Access, Authorized } from '#capability';
import { Database } from '#database';
import { unixNow } from '#federation';
import { Jobs, Log } from '#service';
import type { StoredObject } from './stored-object.js';

const WRITE_MS = 1000;
/** When this many objects have been read within a second, their times are rounded up, which saves rewriting each every second. */
const BUSY = 200;
const ROUNDING_SECONDS = 60;

// Rows are locked in order, so that the batches of two processes cannot deadlock.
const WRITE = `
  UPDATE objects SET last_access_at = greatest(last_access_at, to_timestamp(locked.at))
  FROM (
    SELECT o.namespace, o.name, seen.at
    FROM unnest($1::text[], $2::text[], $3::float8[]) AS seen (namespace, name, at)
    JOIN objects o ON o.namespace = seen.namespace AND o.name = seen.name ORDER BY 1, 2 FOR UPDATE OF o
  ) AS locked WHERE objects.namespace = locked.namespace AND objects.name = locked.name`;

/** The times that `idleFor` selects by. Another process learns of a read about a second after it. */
@Injectable()
export class LastAccess implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly unwritten = new Map<string, { namespace: string; name: string; at: number }>();
  private writing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly database: Database,
    private readonly jobs: Jobs,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('write last-access times', WRITE_MS, () => this.write());
  }

  async onModuleDestroy(): Promise<void> {
    await this.write().catch((err: unknown) => this.log.warn({ err }, 'Cannot write the last-access times'));
  }

  touch({ namespace, name }: Authorized<'read' | 'resize'>, object: StoredObject): void {
    const at = unixNow();
    if (object.lastAccessAt >= at) return;
    // Too late a time only keeps an object from passing for idle. It never extends a right.
    this.unwritten.set(`${namespace}/${name}`, {
      namespace,
      name,
      at: this.unwritten.size < BUSY ? at : at + ROUNDING_SECONDS,
    });
  }

  /** Call it before reading rows for `access` to judge, so that an object just read here does not pass for idle. */
  async settleFor(access: Access): Promise<void> {
    if (access.needsLastAccess) await this.write();
  }

  /** When these objects were last used here, or 0. */
  async timesOf(namespace: string, names: readonly string[]): Promise<number[]> {
    await this.write();
    const rows = await this.database.rows<{ at: number }>(
      `SELECT coalesce(floor(date_part('epoch', last_access_at)), 0) AS at
       FROM unnest($2::text[]) WITH ORDINALITY AS asked (key, place) LEFT JOIN objects ON namespace = $1 AND name = key ORDER BY place`,
      [namespace, names],
    );
    return rows.map(({ at }) => at);
  }

  /** Takes in the times of another replica. */
  async learn(namespace: string, names: readonly string[], times: readonly number[]): Promise<void> {
    if (names.length > 0) await this.database.rows(WRITE, [names.map(() => namespace), names, times]);
  }

  private write(): Promise<void> {
    const written = this.writing.then(async () => {
      const batch = [...this.unwritten];
      if (batch.length === 0) return;
      const columns = (['namespace', 'name', 'at'] as const).map((field) => batch.map(([, read]) => read[field]));
      await this.database.rows(WRITE, columns);
      for (const [key, read] of batch) if (this.unwritten.get(key) === read) this.unwritten.delete(key);
    });
    this.writing = written.catch(() => undefined);
    return written;
  }
}
