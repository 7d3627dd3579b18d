import { hash } from 'node:crypto';
import { Database, Transaction } from '#database';
import { databaseSink, type FeedEntry, type FeedPage, type FeedSink, storedCursor } from '#feed';
import { parseObjectName, quote } from '#names';
import { codeOf, isProblem, messageOf, validate } from '#problem';
import { Garbage } from '../storage/blobs/garbage.js';
import { CatalogWriter } from '../storage/catalog/catalog-writer.js';
import { checkLabels } from '../storage/catalog/labels.js';
import { withNames } from '../storage/catalog/name-locks.js';
import { type Context, covers } from '../storage/catalog/name-state.js';
import {
  KEPT_KEY_PREFIX,
  OBJECT_KEY_PREFIX,
  type PublishedKept,
  publishedKeptSchema,
  type PublishedState,
  publishedStateSchema,
} from '../storage/catalog/published-state.js';
import { BLOBS_WANTED } from '../storage/catalog/wanted-blobs.js';
import { QuotaRoom } from '../storage/room/quota-room.js';

/** Names merged in one transaction, during which local writers of those names wait. */
const CHUNK = 50;

export const sourceOf = (namespace: string, dc: string): string => `replica ${namespace} ${dc}`;

/** Signalled when a page of that source has been merged. */
export const mergedSignal = (source: string): string => `merged ${source}`;

type News = { entry: FeedEntry; name: string } & ({ state: PublishedState } | { kept: PublishedKept });

export interface SinkParts {
  database: Database;
  writer: CatalogWriter;
  garbage: Garbage;
  room: QuotaRoom;
}

function readEntry(entry: FeedEntry): News {
  const { key, value } = entry;
  if (key.startsWith(KEPT_KEY_PREFIX)) {
    const kept = validate(publishedKeptSchema, value, 'The entry');
    if (!('purged' in kept)) checkLabels(kept);
    return { entry, name: parseObjectName(kept.name), kept };
  }
  if (!key.startsWith(OBJECT_KEY_PREFIX)) throw new Error('Its kind is unknown here. Upgrade this DC.');
  const state = validate(publishedStateSchema, value, 'The entry');
  state.versions.forEach(checkLabels);
  return { entry, name: parseObjectName(key.slice(OBJECT_KEY_PREFIX.length)), state };
}

/** PostgreSQL's classes for a value that it cannot hold, a broken constraint, and one of its own limits. */
const isAboutTheEntry = (error: unknown): boolean => !isProblem(error) && /^(22|23|54)...$/.test(codeOf(error) ?? '');

/** What names content goes first, so that a rename is never a delete alone. */
const turnOf = (news: News): number => ('kept' in news ? 0 : news.state.versions.length > 0 ? 1 : 2);

/**
 * Merges another replica's feed. Merging is idempotent, so the cursor may be stored afterwards. An entry that cannot be
 * merged holds up no other: it is set aside, reported, and tried again at the next start.
 */
export class ReplicaSink implements FeedSink {
  readonly pagedSnapshots = true;
  /** The last cursor at which nothing more was to be read. */
  caughtUp?: string;
  /** Since when there may have been more to read. */
  behindSince?: number = Date.now();
  isMerging = false;
  private readonly source: string;
  private hasRetried = false;

  constructor(
    private readonly parts: SinkParts,
    private readonly namespace: string,
    private readonly dc: string,
  ) {
    this.source = sourceOf(namespace, dc);
  }

  async cursor(): Promise<string | undefined> {
    return (await storedCursor(this.parts.database, this.source)).cursor;
  }

  async apply(page: FeedPage, from: string | undefined): Promise<void> {
    const { database, garbage, room } = this.parts;
    if (!this.hasRetried) await this.merge(await this.refusedEntries());
    this.hasRetried = true;
    this.isMerging = true;
    const merged = await this.merge(page.entries).finally(() => (this.isMerging = false));
    if (page.cursor !== from) await databaseSink(database, this.source, () => Promise.resolve()).apply(page, from);
    if (page.entries.length > 0 || from === undefined) database.signals.send(mergedSignal(this.source));
    if (!page.more) {
      if (merged > 0 || this.behindSince !== undefined) await garbage.caughtUp(this.source);
      this.caughtUp = page.cursor;
    }
    this.behindSince = page.more ? (this.behindSince ?? Date.now()) : undefined;
    if (merged > 0) await room.settle(this.namespace);
  }

  /** Gives how many were news. */
  private async merge(entries: readonly FeedEntry[]): Promise<number> {
    if (entries.length === 0) return 0;
    const refused = new Map<FeedEntry, string>();
    const told = entries.flatMap((entry) => {
      try {
        return [readEntry(entry)];
      } catch (error) {
        refused.set(entry, messageOf(error));
        return [];
      }
    });
    const mergeSome = (some: News[]): Promise<void> =>
      this.mergeTogether(some).catch(async (error: unknown) => {
        if (!isAboutTheEntry(error)) throw error;
        if (some.length > 1) for (const one of some) await mergeSome([one]);
        else for (const { entry } of some) refused.set(entry, messageOf(error));
      });
    const news = await this.newsAmong(told).catch((error: unknown) => {
      if (isAboutTheEntry(error)) return told;
      throw error;
    });
    for (const turn of [0, 1, 2]) {
      const due = news.filter((one) => turnOf(one) === turn);
      for (let at = 0; at < due.length; at += CHUNK) await mergeSome(due.slice(at, at + CHUNK));
    }
    await this.setAside(entries, refused);
    return news.length;
  }

  private mergeTogether(some: readonly News[]): Promise<void> {
    const { database, writer } = this.parts;
    const mergeOne = (tx: Transaction, news: News): Promise<void> =>
      'kept' in news
        ? writer.mergeKept(tx, this.namespace, news.kept)
        : writer.merge(tx, this.source, this.namespace, news.name, news.state);
    return withNames(database, async (tx) => {
      await tx.all(some.map((news) => mergeOne(tx, news)));
      tx.afterCommit(() => database.signals.send(BLOBS_WANTED));
    });
  }

  /** Most entries are echoes of this DC's own, and one query passes over those of names. */
  private async newsAmong(told: readonly News[]): Promise<News[]> {
    const rows = await this.parts.database.rows<{ name: string; context: Context }>(
      'SELECT name, context FROM contexts WHERE namespace = $1 AND name = ANY ($2)',
      [this.namespace, told.map(({ name }) => name)],
    );
    const seen = new Map(rows.map(({ name, context }) => [name, context]));
    return told.filter((news) => 'kept' in news || !covers(seen.get(news.name) ?? {}, news.state.context));
  }

  private async setAside(entries: readonly FeedEntry[], refused: ReadonlyMap<FeedEntry, string>): Promise<void> {
    const { database } = this.parts;
    const digestOf = ({ key }: FeedEntry): Buffer => hash('sha256', key, 'buffer');
    for (const [entry, reason] of refused) {
      await database.rows(
        `INSERT INTO refused_entries VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (namespace, dc, digest) DO UPDATE SET entry = excluded.entry, reason = excluded.reason`,
        [this.namespace, this.dc, digestOf(entry), asAscii(entry), asAscii(`${quote(entry.key)}: ${reason}`)],
      );
    }
    await database.rows('DELETE FROM refused_entries WHERE namespace = $1 AND dc = $2 AND digest = ANY ($3)', [
      this.namespace,
      this.dc,
      entries.filter((entry) => !refused.has(entry)).map(digestOf),
    ]);
  }

  private async refusedEntries(): Promise<FeedEntry[]> {
    const rows = await this.parts.database.rows<{ entry: string }>(
      'SELECT entry FROM refused_entries WHERE namespace = $1 AND dc = $2',
      [this.namespace, this.dc],
    );
    return rows.map(({ entry }) => JSON.parse(entry) as FeedEntry);
  }
}

/** JSON that any database can hold, whatever it was that this one could not. */
function asAscii(value: unknown): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
