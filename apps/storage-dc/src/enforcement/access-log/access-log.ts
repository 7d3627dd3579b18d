import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { Database, isAboutValues, type Transaction } from '#database';
import { Problem } from '#problem';
import { Log, Readiness } from '#service';
import { insertRecords, reduced } from './access-entries.js';
import { type AccessRecord, type Result } from './access-record.js';

type Source = Pick<AccessRecord, 'visit' | 'chain' | 'identity'>;

const GROUP_MS = 25;
const RETRY_MS = 500;
const MAX_WAITING = 2000;
/** Once a record has waited this long, so does every new request. */
const MAX_DELAY_MS = 100;

/** A write's record commits with the write. Reads and refusals are committed in groups. */
@Injectable()
export class AccessLog implements OnModuleDestroy {
  private readonly waiting: AccessRecord[] = [];
  private timer?: NodeJS.Timeout;
  private committing?: Promise<void>;
  private stopped = false;

  constructor(
    private readonly database: Database,
    private readonly log: Log,
    readiness: Readiness,
  ) {
    readiness.require(() => this.room());
  }

  async recordIn(tx: Transaction, { visit, chain, identity }: Source, result: Result): Promise<void> {
    await tx.gather('record', { at: Date.now(), visit, chain, identity, ...result }, (all) => insertRecords(tx, all));
  }

  /** The record is kept until it is committed. What bounds their number is that requests first ask for `room`. */
  record({ visit, chain, identity }: Source, result: Result): void {
    this.waiting.push({ at: Date.now(), visit, chain, identity, ...result });
    this.schedule(GROUP_MS);
  }

  /** Back-pressure: waits while the log is behind, and throws if it cannot be written. */
  async room(): Promise<void> {
    const oldest = this.waiting[0];
    if (!oldest || (this.waiting.length < MAX_WAITING && Date.now() - oldest.at < MAX_DELAY_MS)) return;
    try {
      await this.commit();
    } catch (cause) {
      const detail = 'This DC cannot write its access log, and serves nothing unrecorded. Try again shortly.';
      throw new Problem('unavailable', detail, { cause });
    }
  }

  /** Commits all that this process has recorded so far. */
  async flush(): Promise<void> {
    await this.committing;
    await this.commit();
  }

  async onModuleDestroy(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.timer);
    try {
      while (this.waiting.length > 0) await this.commit();
    } catch (err) {
      this.log.error({ err, records: this.waiting.length }, 'Stopping with access records that are not written');
    }
  }

  private schedule(ms: number): void {
    if (this.timer || this.stopped) return;
    this.timer = setTimeout(() => {
      const again = (delay: number): void => {
        this.timer = undefined;
        if (this.waiting.length > 0) this.schedule(delay);
      };
      this.commit().then(
        () => again(GROUP_MS),
        (err: unknown) => {
          this.log.warn({ err }, 'Cannot write the access log; trying again');
          again(RETRY_MS);
        },
      );
    }, ms);
  }

  private commit(): Promise<void> {
    return (this.committing ??= this.commitWaiting().finally(() => (this.committing = undefined)));
  }

  private async commitWaiting(): Promise<void> {
    if (this.waiting.length > 0) await this.commitFirst(this.waiting.length);
  }

  /** Halves a group that the database refuses, until the record that it objects to is alone. */
  private async commitFirst(count: number): Promise<void> {
    const group = this.waiting.slice(0, count);
    try {
      await insertRecords(this.database, group);
    } catch (err) {
      if (!isAboutValues(err)) throw err;
      if (count > 1) {
        await this.commitFirst(Math.floor(count / 2));
        return this.commitFirst(Math.ceil(count / 2));
      }
      await insertRecords(this.database, group.map(reduced));
      this.log.warn({ err }, 'An access record could not be stored as it was, and is stored altered');
    }
    this.waiting.splice(0, count);
  }
}
