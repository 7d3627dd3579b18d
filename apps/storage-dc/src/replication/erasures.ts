import { Injectable, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { Database, type Transaction } from '#database';
import { FeedLog } from '#feed';
import { Jobs, Log } from '#service';
import { Placement } from '../control/placement/placement.js';
import { Garbage, type Loose } from '../storage/blobs/garbage.js';
import { namespaceLock } from '../storage/catalog/name-locks.js';
import { replicationTopic } from '../storage/catalog/published-state.js';
import { Eraser } from './eraser.js';
import { MAX_NAMES_AT_ONCE } from './protocol.js';

const CHECK_MS = 1000;
/** The generation of a seal that no replica's state has set. */
const ERASED = 'erased';
const OTHER_TABLES = ['uploads', 'locks', 'wanted_blobs', 'purged', 'refused_entries', 'usage'];

interface Erasure {
  word: string;
  finished: boolean;
}

/**
 * Erases a deleted namespace, on the Security Manager's word and never for want of one. The word is written down first,
 * so that the work is finished even if a restore makes the Security Manager forget it.
 */
@Injectable()
export class Erasures implements OnModuleInit, OnApplicationBootstrap {
  private readonly noted = new Map<string, string>();

  constructor(
    private readonly database: Database,
    private readonly placement: Placement,
    private readonly eraser: Eraser,
    private readonly garbage: Garbage,
    private readonly feed: FeedLog,
    private readonly jobs: Jobs,
    private readonly log: Log,
  ) {}

  async onModuleInit(): Promise<void> {
    const rows = await this.database.rows<Erasure & { namespace: string }>('SELECT * FROM erasures');
    for (const { namespace, word } of rows) this.noted.set(namespace, word);
  }

  onApplicationBootstrap(): void {
    this.jobs.every('erase deleted namespaces', CHECK_MS, async (signal) => {
      for (const namespace of this.placement.namespaces()) await this.note(namespace);
      const begun = await this.database.rows<{ namespace: string }>(
        'SELECT namespace FROM erasures WHERE NOT finished',
      );
      for (const { namespace } of begun) await this.pursue(namespace, signal);
    });
  }

  /** The latest that this DC was told to make of the namespace, if any. */
  async of(namespace: string): Promise<Erasure | undefined> {
    await this.note(namespace);
    if (!this.noted.has(namespace)) return undefined;
    return this.database.row<Erasure>('SELECT word, finished FROM erasures WHERE namespace = $1', [namespace]);
  }

  private async note(namespace: string): Promise<void> {
    const word = this.placement.erasedAt(namespace);
    if (word === undefined || this.noted.get(namespace) === word) return;
    await this.database.rows(
      `INSERT INTO erasures VALUES ($1, $2, false)
       ON CONFLICT (namespace) DO UPDATE SET word = $2, finished = false WHERE erasures.word <> $2`,
      [namespace, word],
    );
    this.noted.set(namespace, word);
  }

  private async pursue(namespace: string, signal: AbortSignal): Promise<void> {
    for (;;) {
      // The seal stays afterwards, against what is still on its way from another replica.
      const isOpen = await this.whileUnfinished(namespace, (tx) =>
        tx.rows(
          `INSERT INTO sealed_namespaces (namespace, generation) VALUES ($1, $2) ON CONFLICT (namespace) DO UPDATE SET generation = $2`,
          [namespace, ERASED],
        ),
      );
      if (!isOpen || signal.aborted) return;
      const names = await this.eraser.someNames(namespace, MAX_NAMES_AT_ONCE);
      if (names.length === 0) break;
      await this.eraser.erase({ namespace, generation: ERASED }, names);
    }
    await this.whileUnfinished(namespace, (tx) => this.eraseRest(tx, namespace));
    // Not while a backup is copying blobs, or the store is not mounted.
    if (!(await this.garbage.hurry(namespace))) return;
    await this.database.rows('UPDATE erasures SET finished = true WHERE namespace = $1', [namespace]);
    this.log.info({ namespace }, 'Nothing of a deleted namespace is left here');
  }

  private async eraseRest(tx: Transaction, namespace: string): Promise<void> {
    const parts = await tx.rows<Loose>(
      `DELETE FROM upload_parts WHERE upload IN (SELECT id FROM uploads WHERE namespace = $1 FOR UPDATE) RETURNING blob, size`,
      [namespace],
    );
    await tx.all(parts.map((part) => this.garbage.release(tx, namespace, part)));
    await tx.rows('UPDATE garbage SET awaits = NULL, spare = true WHERE namespace = $1', [namespace]);
    for (const table of OTHER_TABLES) await tx.rows(`DELETE FROM ${table} WHERE namespace = $1`, [namespace]);
    await this.feed.drop(tx, replicationTopic(namespace));
  }

  /** Answers `false` if another process has finished it. */
  private whileUnfinished(namespace: string, work: (tx: Transaction) => Promise<unknown>): Promise<boolean> {
    return this.database.transaction(async (tx) => {
      await tx.lock(namespaceLock(namespace));
      if (!(await tx.row('SELECT FROM erasures WHERE namespace = $1 AND NOT finished', [namespace]))) return false;
      await work(tx);
      return true;
    });
  }
}
