import { Database } from '#database';
import { databaseSink, type FeedPage, type FeedSink, storedCursor } from '#feed';
import { parseObjectName } from '#names';
import { validate } from '#problem';
import { Catalog } from '../storage/catalog/catalog.js';
import { checkLabels } from '../storage/catalog/labels.js';
import { type Context, covers } from '../storage/catalog/name-state.js';
import { OBJECT_KEY_PREFIX, type PublishedState, publishedStateSchema } from '../storage/catalog/published-state.js';
import { BLOBS_WANTED } from '../storage/catalog/wanted-blobs.js';

/** Names merged in one transaction, during which local writers of those names wait. */
const CHUNK = 50;

export const sourceOf = (namespace: string, dc: string): string => `replica ${namespace} ${dc}`;

/** Merges another replica's feed. Merging is idempotent, so the cursor may be stored afterwards. */
export class ReplicaSink implements FeedSink {
  readonly pagedSnapshots = true;
  /** The last cursor at which nothing more was to be read. */
  caughtUp?: string;
  /** Since when there may have been more to read. */
  behindSince?: number = Date.now();

  constructor(
    private readonly database: Database,
    private readonly catalog: Catalog,
    private readonly namespace: string,
    private readonly source: string,
  ) {}

  async cursor(): Promise<string | undefined> {
    return (await storedCursor(this.database, this.source)).cursor;
  }

  async apply(page: FeedPage, from: string | undefined): Promise<void> {
    const news = await this.newsIn(page);
    for (let at = 0; at < news.length; at += CHUNK) {
      await this.database.transaction(async (tx) => {
        for (const { name, state } of news.slice(at, at + CHUNK))
          await this.catalog.merge(tx, this.namespace, name, state);
        tx.afterCommit(() => this.database.signals.send(BLOBS_WANTED));
      });
    }
    if (page.cursor !== from) await databaseSink(this.database, this.source, () => Promise.resolve()).apply(page, from);
    if (!page.more) this.caughtUp = page.cursor;
    this.behindSince = page.more ? (this.behindSince ?? Date.now()) : undefined;
  }

  /** Most entries are echoes of this DC's own, and one query passes over them. The rest are sorted, as locks are taken. */
  private async newsIn({ entries }: FeedPage): Promise<{ name: string; state: PublishedState }[]> {
    if (entries.length === 0) return [];
    const told = entries.map(({ key, value }) => {
      const state = validate(publishedStateSchema, value, "A replica's entry", 'unavailable');
      state.versions.forEach(checkLabels);
      return { name: parseObjectName(key.slice(OBJECT_KEY_PREFIX.length)), state };
    });
    const rows = await this.database.rows<{ name: string; context: Context }>(
      'SELECT name, context FROM contexts WHERE namespace = $1 AND name = ANY ($2)',
      [this.namespace, told.map(({ name }) => name)],
    );
    const seen = new Map(rows.map(({ name, context }) => [name, context]));
    return told
      .filter(({ name, state }) => !covers(seen.get(name) ?? {}, state.context))
      .sort((a, b) => (a.name < b.name ? -1 : 1));
  }
}
