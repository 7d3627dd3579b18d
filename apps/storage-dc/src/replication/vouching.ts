import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import pMap from 'p-map';
import { Database } from '#database';
import { hasReached, storedCursor } from '#feed';
import { Problem } from '#problem';
import { Jobs, Pause } from '#service';
import type { Replica } from '#service-api';
import { Placement } from '../control/placement/placement.js';
import { StoreMark } from '../storage/blobs/store-mark.js';
import type { Content, StoredContent } from '../storage/blobs/stored-content.js';
import { allByDigest, findByDigest, isNamed } from '../storage/catalog/by-digest.js';
import { LastAccess } from '../storage/catalog/last-access.js';
import { LocalContents } from '../storage/content/local-contents.js';
import { UNFINISHED, within } from '../storage/content/within.js';
import type { Word, WordRequest } from './protocol.js';
import { Repairs } from './repairs.js';
import { mergedSignal, sourceOf } from './replica-sink.js';
import { Replicator } from './replicator.js';

const ANSWER_WITHIN_MS = 3000;
/** If the feed's long poll has brought nothing by then, its connection may be dead. */
const POLL_PATIENCE_MS = 300;
const AT_ONCE = 4;
/** How long work that outlasted its request waits to be asked for again. */
const UNCOLLECTED_MS = 30_000;

/** This replica's word to another that it holds something. It is given only after looking, and never from memory. */
@Injectable()
export class Vouching {
  private readonly unanswered = new LRUCache<string, Promise<boolean>>({ max: 10_000 });

  constructor(
    private readonly database: Database,
    private readonly placement: Placement,
    private readonly replicator: Replicator,
    private readonly repairs: Repairs,
    private readonly local: LocalContents,
    private readonly mark: StoreMark,
    private readonly lastAccess: LastAccess,
    private readonly jobs: Jobs,
  ) {}

  async answer(namespace: string, asker: Replica, request: WordRequest): Promise<Word> {
    const deadline = performance.now() + ANSWER_WITHIN_MS;
    await this.requireFit(namespace);
    const cursor = await this.readTo(namespace, asker, request.cursor, deadline);
    const word: Word = { cursor, held: [], lacking: [], refusedEntries: 0 };
    if (request.cursor !== undefined && !hasReached(cursor, request.cursor)) return word;
    if (request.used) await this.lastAccess.learn(namespace, request.used.names, request.used.times);
    const judge = async (content: Content): Promise<void> => {
      if (performance.now() > deadline) return;
      const holds = await this.holdsBy(deadline, namespace, content, request);
      if (holds !== UNFINISHED) (holds ? word.held : word.lacking).push(content.sha256);
    };
    await pMap(request.contents, judge, { concurrency: AT_ONCE });
    return { ...word, refusedEntries: await this.requireFit(namespace, asker.dc) };
  }

  /** Throws unless this replica can keep what it vouches for. Gives how many entries of `dc` it has set aside. */
  private async requireFit(namespace: string, dc = ''): Promise<number> {
    await this.mark.require();
    const { sealed, refused } = await this.database.one<{ sealed: boolean; refused: number }>(
      `SELECT EXISTS (SELECT FROM sealed_namespaces WHERE namespace = $1) AS sealed,
         (SELECT count(*) FROM refused_entries WHERE namespace = $1 AND dc = $2) AS refused`,
      [namespace, dc],
    );
    if (!sealed && this.placement.own(namespace)?.state !== 'draining') return refused;
    throw new Problem('unavailable', `${namespace} is leaving this DC too. Ask another replica.`);
  }

  private async readTo(
    namespace: string,
    asker: Replica,
    goal: string | undefined,
    deadline: number,
  ): Promise<string | undefined> {
    if (goal === undefined) return undefined;
    const source = sourceOf(namespace, asker.dc);
    const pause = new Pause(this.jobs.signal);
    const unsubscribe = this.database.signals.on(mergedSignal(source), () => pause.end());
    try {
      for (let looks = 0; ; looks++) {
        const { cursor } = await storedCursor(this.database, source);
        if (hasReached(cursor, goal) || performance.now() > deadline || this.jobs.signal.aborted) return cursor;
        const link = this.replicator.linkTo(namespace, asker);
        if (link && !link.sink.isMerging && (looks > 0 || link.follower.failure !== undefined))
          link.follower.catchUp().catch(() => undefined);
        await pause.for(POLL_PATIENCE_MS);
      }
    } finally {
      unsubscribe();
    }
  }

  private async holdsBy(
    deadline: number,
    namespace: string,
    content: Content,
    request: WordRequest,
  ): Promise<boolean | typeof UNFINISHED> {
    const key = [namespace, content.sha256, content.size, request.check, request.cursor].join(' ');
    const work = this.unanswered.get(key) ?? this.holds(namespace, content, request);
    this.unanswered.delete(key);
    const holds = await within(deadline - performance.now(), work);
    if (holds !== UNFINISHED) return holds;
    this.unanswered.set(key, work);
    const ageFromNow = (): void => {
      if (this.unanswered.has(key)) this.unanswered.set(key, work, { ttl: UNCOLLECTED_MS });
    };
    work.then(ageFromNow, ageFromNow);
    return holds;
  }

  private async holds(namespace: string, content: Content, { cursor, check }: WordRequest): Promise<boolean> {
    const isNeeded = async (): Promise<boolean> => cursor === undefined || isNamed(this.database, namespace, content);
    if (!(await isNeeded())) return true;
    const sound = new Set<string>();
    // A blob that is found wrong is marked, and so is not found again.
    const isSound = async (stored: StoredContent): Promise<boolean> => {
      if (check === 'presence') return this.local.isPresent(stored);
      if (!sound.has(stored.blob) && (await this.local.examine(stored)) === 'sound') sound.add(stored.blob);
      return sound.has(stored.blob);
    };
    // Each name is to have a sound blob, and they need not share one.
    if (check === 'digest')
      for (const stored of await allByDigest(this.database, namespace, content)) await isSound(stored);
    for (let attempts = 0; attempts < 3; attempts++) {
      if ((await this.repairs.obtain(namespace, content)) !== 'held') break;
      const stored = await findByDigest(this.database, namespace, content);
      if (stored && (await isSound(stored))) return true;
    }
    return !(await isNeeded());
  }
}
