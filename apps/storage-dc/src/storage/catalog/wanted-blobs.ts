import { Transaction } from '#database';
import type { StoredObject } from './stored-object.js';

export const BLOBS_WANTED = 'blobs wanted';

/** Queues these versions' content to be fetched from another replica. */
export async function wantBlobs(
  tx: Transaction,
  namespace: string,
  versions: readonly Pick<StoredObject, 'name' | 'sha256'>[],
): Promise<void> {
  for (const { name, sha256 } of versions) {
    await tx.rows(
      `INSERT INTO wanted_blobs (namespace, name, sha256) VALUES ($1, $2, decode($3, 'hex')) ON CONFLICT DO NOTHING`,
      [namespace, name, sha256],
    );
  }
}

/** A version that lacked its content no longer does, or has gone. What was given up for lost is looked at again. */
export async function reconsiderWants(tx: Transaction, namespace: string, name: string): Promise<void> {
  await tx.rows('UPDATE wanted_blobs SET retry_at = now() WHERE namespace = $1 AND name = $2 AND denials > 0', [
    namespace,
    name,
  ]);
}
