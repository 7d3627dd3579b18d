import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Batcher, Database, type Transaction } from '#database';
import { Problem } from '#problem';
import { Jobs, Log } from '#service';
import { BlobStore, type StagedBlob } from './blob-store.js';

export const BLOB_REMOVAL_LOCK = 'blob removal';

const COLLECT_MS = 60_000;
const BATCH = 200;
/** Time for a reader that has seen a row to open its blob. */
const GRACE = '10 minutes';
/** Time for a writer to sync a blob and commit its row. */
const COMMIT_TIME = '6 hours';
const STAGED_IDLE_MS = 24 * 3_600_000;

const RELEASE = `
  INSERT INTO garbage SELECT unnest($1::uuid[]), clock_timestamp() + interval '${GRACE}'
  ON CONFLICT (blob) DO UPDATE SET delete_after = excluded.delete_after`;

/** Every kept blob is named by the catalog or listed here, so no crash leaves one that nobody knows of. */
@Injectable()
export class Garbage implements OnApplicationBootstrap {
  private readonly listing = new Batcher({ batches: 1, items: 500 }, (ids: string[]) =>
    this.database.prepared<void>(
      'list unclaimed',
      `INSERT INTO garbage SELECT unnest($1::uuid[]), now() + interval '${COMMIT_TIME}'`,
      [ids],
    ),
  );

  constructor(
    private readonly database: Database,
    private readonly blobs: BlobStore,
    private readonly jobs: Jobs,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('collect garbage', COLLECT_MS, () => this.collect());
  }

  /** Makes a blob durable. It is garbage until a transaction claims it. */
  async keepUnclaimed(staged: StagedBlob): Promise<void> {
    await this.listing.add(staged.id);
    await staged.keep();
  }

  /** A blob that is due cannot be claimed: a collector may have removed it and died before saying so. */
  async claim(tx: Transaction, blob: string): Promise<void> {
    const claimed = await tx.gather('claim', blob, (all) =>
      tx.rows<{ blob: string }>(
        'DELETE FROM garbage WHERE blob = ANY ($1) AND delete_after > clock_timestamp() RETURNING blob',
        [all],
      ),
    );
    if (!claimed.some((one) => one.blob === blob))
      throw new Problem('unavailable', 'The upload took too long to commit. Send it again.');
  }

  /** Removes a blob now, unless it was claimed after all, as when the answer to a commit was lost. */
  async abandon(blob: string): Promise<void> {
    const unclaimed = await this.database.row(
      `UPDATE garbage SET delete_after = '-infinity' WHERE blob = $1 RETURNING true`,
      [blob],
    );
    if (unclaimed) await this.blobs.remove(blob);
  }

  /** Lets go of a blob that was not claimed after all. */
  drop(staged: StagedBlob): Promise<void> {
    return staged
      .discard()
      .then(() => this.abandon(staged.id))
      .catch((err: unknown) => this.log.warn({ err }, 'An unused blob is left to the garbage collector'));
  }

  /** For the transaction that takes a blob out of the catalog. */
  async release(tx: Transaction, blob: string): Promise<void> {
    await tx.gather('release', blob, (all) => tx.prepared('release', RELEASE, [[...new Set(all)].sort()]));
  }

  async collect(): Promise<void> {
    for (let removed = BATCH; removed === BATCH && !this.jobs.signal.aborted;) {
      removed = await this.database.transaction(async (tx) => {
        // A backup holds it while it copies the blobs that its snapshot names.
        if (!(await tx.tryLock(BLOB_REMOVAL_LOCK, 'shared'))) return 0;
        const due = await tx.rows<{ blob: string; named: boolean }>(
          `DELETE FROM garbage WHERE blob = ANY (ARRAY(
             SELECT blob FROM garbage WHERE delete_after < now() LIMIT $1 FOR UPDATE SKIP LOCKED
           )) RETURNING blob, EXISTS (SELECT FROM named_blobs WHERE named_blobs.blob = garbage.blob) AS named`,
          [BATCH],
        );
        // Copies share a blob. One that nothing names cannot gain a name, since a copy is made from a locked row.
        for (const { blob, named } of due) if (!named) await this.blobs.remove(blob);
        return due.length;
      });
    }
    await this.blobs.removeStagedBefore(new Date(Date.now() - STAGED_IDLE_MS));
  }
}
