import type { Database } from '#database';
import { holdName } from './name-rows.js';
import { BLOBS_WANTED, wantBlobs } from './wanted-blobs.js';

/** Marks every version with this blob, or clears the mark. The blob is kept until a good copy has replaced it. */
export function markDamage(database: Database, blob: string, damaged: boolean): Promise<void> {
  return database.transaction(async (tx) => {
    const named = await tx.rows<{ namespace: string; name: string }>(
      'SELECT DISTINCT namespace, name FROM versions WHERE blob = $1 AND damaged <> $2 ORDER BY 1, 2',
      [blob, damaged],
    );
    for (const { namespace, name } of named) {
      const { versions } = await holdName(tx, namespace, name);
      for (const table of ['objects', 'conflicts']) {
        await tx.rows(`UPDATE ${table} SET damaged = $4 WHERE namespace = $1 AND name = $2 AND blob = $3`, [
          namespace,
          name,
          blob,
          damaged,
        ]);
      }
      if (damaged)
        await wantBlobs(
          tx,
          namespace,
          versions.filter((version) => version.blob === blob),
        );
    }
    tx.afterCommit(() => database.signals.send(BLOBS_WANTED));
  });
}
