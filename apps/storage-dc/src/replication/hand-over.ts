import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { Database } from '#database';
import { FeedLog } from '#feed';
import { quote } from '#names';
import { messageOf } from '#problem';
import { Jobs, Log } from '#service';
import { Placement } from '../control/placement/placement.js';
import type { Content } from '../storage/blobs/stored-content.js';
import { LastAccess } from '../storage/catalog/last-access.js';
import { replicationTopic } from '../storage/catalog/published-state.js';
import { Eraser } from './eraser.js';
import { MAX_CONTENTS_AT_ONCE, MAX_NAMES_AT_ONCE, type WordRequest } from './protocol.js';
import { Words } from './words.js';

/** A row of `sealed_namespaces`. */
export interface Sealed {
  namespace: string;
  generation: string;
  /** `unvouched`: the other replicas are all of release 1. They get the data, and this DC keeps it too. */
  stage: 'checking' | 'erasing' | 'handed over' | 'unvouched';
  checked_to: string;
  trouble: string | null;
}

const LEASE = `interval '10 seconds'`;
const RENEW_MS = 3000;
const THIS = 'namespace = $1 AND generation = $2';
/** A damaged blob counts: it may be all that is left of its content. */
const HELD = `SELECT DISTINCT sha256 AS digest, encode(sha256, 'hex') AS sha256, size FROM versions
  WHERE namespace = $1 AND size > 0 AND blob IS NOT NULL`;

/**
 * A sealed replica lets go only on the others' own word. First they read through their copy of all that it holds, and
 * mend what is wrong from it. Then it erases a few names at a time, each just after they have looked at those again.
 */
@Injectable()
export class HandOver implements OnModuleDestroy {
  private readonly running = new Map<string, Promise<void>>();

  constructor(
    private readonly database: Database,
    private readonly placement: Placement,
    private readonly feed: FeedLog,
    private readonly words: Words,
    private readonly eraser: Eraser,
    private readonly lastAccess: LastAccess,
    private readonly jobs: Jobs,
    private readonly log: Log,
  ) {}

  async onModuleDestroy(): Promise<void> {
    await Promise.all(this.running.values());
  }

  /** Goes on with it in the background, unless a process is at it already. */
  pursue({ namespace, generation, stage }: Sealed): void {
    if (this.running.has(namespace) || stage === 'handed over' || stage === 'unvouched') return;
    const run = this.run(namespace, generation)
      .catch((err: unknown) => this.log.warn({ err, namespace }, 'Cannot hand a namespace over; trying again'))
      .finally(() => this.running.delete(namespace));
    this.running.set(namespace, run);
  }

  private async run(namespace: string, generation: string): Promise<void> {
    const update = (changes: string, condition = 'true', ...values: unknown[]): Promise<Sealed | undefined> =>
      this.database.row(`UPDATE sealed_namespaces SET ${changes} WHERE ${THIS} AND ${condition} RETURNING *`, [
        namespace,
        generation,
        ...values,
      ]);
    let sealed = await update(`held_until = now() + ${LEASE}`, 'held_until <= now()');
    if (!sealed) return;
    const renewing = setInterval(() => void update(`held_until = now() + ${LEASE}`).catch(() => undefined), RENEW_MS);
    try {
      while (sealed?.stage === 'checking' || sealed?.stage === 'erasing') {
        const next: Pick<Sealed, 'stage' | 'checked_to'> = await (sealed.stage === 'checking'
          ? this.checkSome(sealed)
          : this.eraseSome(sealed));
        sealed = await update('stage = $3, checked_to = $4, trouble = NULL', 'true', next.stage, next.checked_to);
      }
      if (sealed?.stage === 'unvouched')
        this.log.warn(
          { namespace },
          'The other replicas run an earlier release and give no word, so this copy is kept',
        );
    } catch (error) {
      if (!this.jobs.signal.aborted) await update('trouble = $3', 'true', `It cannot let go yet. ${messageOf(error)}`);
    } finally {
      clearInterval(renewing);
      await update(`held_until = now() + interval '1 second'`);
    }
  }

  private async checkSome({ namespace, checked_to }: Sealed): Promise<Pick<Sealed, 'stage' | 'checked_to'>> {
    const contents = await this.database.rows<Content>(
      `${HELD} AND sha256 > decode($2, 'hex') ORDER BY digest LIMIT ${MAX_CONTENTS_AT_ONCE}`,
      [namespace, checked_to],
    );
    if (!(await this.requireWords(namespace, { contents, check: 'digest' }))) return { stage: 'unvouched', checked_to };
    const last = contents[MAX_CONTENTS_AT_ONCE - 1];
    return last ? { stage: 'checking', checked_to: last.sha256 } : { stage: 'erasing', checked_to: '' };
  }

  private async eraseSome(sealed: Sealed): Promise<Pick<Sealed, 'stage' | 'checked_to'>> {
    const { namespace } = sealed;
    const names = await this.eraser.someNames(namespace, MAX_NAMES_AT_ONCE);
    if (names.length === 0) return { stage: 'handed over', checked_to: '' };
    const contents = await this.database.rows<Content>(`${HELD} AND name = ANY ($2)`, [namespace, names]);
    const used = { names, times: await this.lastAccess.timesOf(namespace, names) };
    try {
      if (!(await this.requireWords(namespace, { contents, check: 'presence', used })))
        return { stage: 'unvouched', checked_to: '' };
    } catch {
      // Whatever has happened there, their reading is no longer fresh.
      return { stage: 'checking', checked_to: '' };
    }
    await this.eraser.erase(sealed, names);
    return { stage: 'erasing', checked_to: '' };
  }

  /** Throws unless every replica that stays has read all of this DC's feed and holds these. `false` if none can say. */
  private async requireWords(namespace: string, request: Omit<WordRequest, 'cursor'>): Promise<boolean> {
    const staying = this.placement.others(namespace).filter(({ state }) => state !== 'draining');
    if (staying.length === 0) throw new Error('No other replica stays.');
    const cursor = await this.feed.head(replicationTopic(namespace));
    let hasWord = false;
    for (const replica of staying) {
      const answered = await this.words
        .ask(namespace, replica, { ...request, cursor }, this.jobs.signal)
        .catch((cause: unknown) => {
          throw new Error(`${replica.dc}: ${messageOf(cause)}`, { cause });
        });
      if (!answered) continue;
      if (answered.refusedEntries > 0) throw new Error(`${replica.dc} could not merge some of this DC's changes.`);
      if (answered.lacking.length > 0) throw new Error(await this.describe(namespace, replica.dc, answered.lacking));
      hasWord = true;
    }
    return hasWord;
  }

  private async describe(namespace: string, dc: string, lacking: readonly Content[]): Promise<string> {
    const { name } = await this.database.one<{ name: string }>(
      `SELECT coalesce(min(name), '') AS name FROM versions WHERE namespace = $1 AND size > 0 AND sha256 = decode($2, 'hex')`,
      [namespace, lacking[0]?.sha256],
    );
    const more = lacking.length > 1 ? `, nor of ${lacking.length - 1} more` : '';
    return `${dc} can get no sound copy of ${quote(name)}${more}. If that is damaged everywhere, write it again, or delete and purge it.`;
  }
}
