import { Injectable } from '@nestjs/common';
import { Database, Transaction } from '#database';
import { FeedLog } from '#feed';
import { Garbage } from '../storage/blobs/garbage.js';
import { STORED_CONTENT_COLUMNS } from '../storage/blobs/stored-content.js';
import { namespaceLock } from '../storage/catalog/name-locks.js';
import { VERSION_TABLES } from '../storage/catalog/name-rows.js';
import { replicationTopic } from '../storage/catalog/published-state.js';
import { looseOf, type StoredObject } from '../storage/catalog/stored-object.js';
import { Quotas } from '../storage/room/quotas.js';
import { sourceOf } from './replica-sink.js';

interface Seal {
  namespace: string;
  generation: string;
}

/** Takes a sealed namespace off this DC, and tells no other replica. It does nothing once that seal has been lifted. */
@Injectable()
export class Eraser {
  constructor(
    private readonly database: Database,
    private readonly feed: FeedLog,
    private readonly garbage: Garbage,
    private readonly quotas: Quotas,
  ) {}

  async someNames(namespace: string, limit: number): Promise<string[]> {
    const rows = await this.database.rows<{ name: string }>(
      `(SELECT name FROM contexts WHERE namespace = $1 ORDER BY name LIMIT $2)
       UNION (SELECT name FROM kept WHERE namespace = $1 ORDER BY name LIMIT $2) ORDER BY name LIMIT $2`,
      [namespace, limit],
    );
    return rows.map(({ name }) => name);
  }

  /** Each name goes whole, so a namespace that comes back half erased is merely behind. */
  erase(seal: Seal, names: readonly string[]): Promise<void> {
    const { namespace } = seal;
    return this.whileSealed(seal, async (tx) => {
      const named = 'WHERE namespace = $1 AND name = ANY ($2)';
      for (const table of ['contexts', 'wanted_blobs'])
        await tx.rows(`DELETE FROM ${table} ${named}`, [namespace, names]);
      for (const table of VERSION_TABLES) {
        const gone = await tx.rows<StoredObject>(
          `DELETE FROM ${table} ${named} RETURNING ${STORED_CONTENT_COLUMNS}, damaged`,
          [namespace, names],
        );
        await tx.all(gone.flatMap((row) => looseOf(row) ?? []).map((one) => this.garbage.release(tx, namespace, one)));
        const bytes = -gone.reduce((sum, { size }) => sum + size, 0);
        const objects = table === 'objects' ? -gone.length : 0;
        await this.quotas.charge(tx, namespace, table === 'kept' ? { keptBytes: bytes } : { bytes, objects });
      }
    });
  }

  /** What is left once every name has been erased. */
  forget(seal: Seal): Promise<void> {
    const { namespace } = seal;
    return this.whileSealed(seal, async (tx) => {
      await this.feed.drop(tx, replicationTopic(namespace));
      for (const table of ['purged', 'refused_entries', 'sealed_namespaces'])
        await tx.rows(`DELETE FROM ${table} WHERE namespace = $1`, [namespace]);
    });
  }

  private whileSealed({ namespace, generation }: Seal, work: (tx: Transaction) => Promise<void>): Promise<void> {
    return this.database.transaction(async (tx) => {
      await tx.lock(namespaceLock(namespace));
      const sealed = 'SELECT FROM sealed_namespaces WHERE namespace = $1 AND generation = $2';
      if (!(await tx.row(sealed, [namespace, generation]))) return;
      await tx.rows('DELETE FROM feed_cursors WHERE starts_with(source, $1)', [sourceOf(namespace, '')]);
      await work(tx);
    });
  }
}
