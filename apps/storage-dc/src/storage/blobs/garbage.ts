import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Batcher, Database, Transaction } from '#database';
import { Problem } from '#problem';
import { Jobs, Log } from '#service';
import { BlobStore, type StagedBlob } from './blob-store.js';
import { StoreMark } from './store-mark.js';
import type { BlobEncoding } from './stored-content.js';

export const BLOB_REMOVAL_LOCK = 'blob removal';

/** Shared by a transaction that gives a name to a blob which it found by its digest. */
export const adoptionLock = (namespace: string): string => `adoption ${namespace}`;

/** A blob and what it holds. Without `sha256`, it is never taken up again. */
export interface Loose {
  blob: string;
  size: number;
  sha256?: string;
  encoding?: BlobEncoding | null;
}

const COLLECT_MS = 60_000;
const BATCH = 200;
/** Time for a reader that has seen a row to open its blob. */
const GRACE = `interval '10 minutes'`;
/** Time for a writer to sync a blob and commit its row. */
const COMMIT_TIME = `interval '6 hours'`;
/** A rename may arrive as a delete, and its other half only when a broken link is back. */
const AWAITING_TIME = `interval '7 days'`;
const STAGED_IDLE_MS = 24 * 3_600_000;

const INSERT = `INSERT INTO garbage (blob, namespace, sha256, size, encoding, awaits, spare, delete_after)
  SELECT DISTINCT ON (blob) blob, namespace, decode(sha256, 'hex'), size, encoding, awaits`;
const GIVEN = `FROM json_to_recordset($1) AS given (blob uuid, namespace text, sha256 text, size bigint, encoding jsonb, awaits text)
  ORDER BY blob`;

const LIST = `${INSERT}, false, now() + ${COMMIT_TIME} ${GIVEN}`;
const RELEASE = `
  ${INSERT}, awaits IS NULL, clock_timestamp() + CASE WHEN awaits IS NULL THEN ${GRACE} ELSE ${AWAITING_TIME} END ${GIVEN}
  ON CONFLICT (blob) DO UPDATE SET (namespace, sha256, size, encoding, awaits, spare, delete_after) =
    (excluded.namespace, excluded.sha256, excluded.size, excluded.encoding, excluded.awaits, excluded.spare, excluded.delete_after)`;

const TAKE_DUE = `
  WITH due AS (
    DELETE FROM garbage WHERE blob = ANY (ARRAY(
      SELECT blob FROM garbage WHERE delete_after < now() LIMIT $1 FOR UPDATE SKIP LOCKED
    )) RETURNING blob, EXISTS (SELECT FROM named_blobs WHERE named_blobs.blob = garbage.blob) AS named
  ), sums AS (DELETE FROM block_sums WHERE blob IN (SELECT blob FROM due WHERE NOT named))
  SELECT * FROM due`;

// Without a namespace it can be neither claimed nor adopted: it may be gone, though its removal failed.
const PUT_OFF = `INSERT INTO garbage (blob, delete_after) SELECT unnest($1::uuid[]), now() + interval '1 hour'`;

/** Every kept blob is named by the catalog or listed here, so no crash leaves one that nobody knows of. */
@Injectable()
export class Garbage implements OnApplicationBootstrap {
  private readonly listing = new Batcher({ batches: 1, items: 500 }, (all: object[]) =>
    this.database.prepared<void>('list unclaimed', LIST, [JSON.stringify(all)]),
  );

  constructor(
    private readonly database: Database,
    private readonly blobs: BlobStore,
    private readonly mark: StoreMark,
    private readonly jobs: Jobs,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('collect garbage', COLLECT_MS, () => this.collect());
  }

  /** Makes a blob durable. It is garbage until a transaction claims it. */
  async keepUnclaimed(staged: StagedBlob, namespace: string, size: number): Promise<void> {
    await this.listing.add({ namespace, size, blob: staged.id });
    await staged.keep();
  }

  /** Lets those of these durable blobs that are unclaimed be found by their digests. */
  async offer(contents: readonly { blob: string | null; sha256: string }[]): Promise<void> {
    if (contents.length === 0) return;
    await this.database.rows(
      `UPDATE garbage SET sha256 = decode(given.sha256, 'hex') FROM unnest($1::uuid[], $2::text[]) AS given (blob, sha256)
       WHERE garbage.blob = given.blob AND NOT spare AND awaits IS NULL`,
      [contents.map(({ blob }) => blob), contents.map(({ sha256 }) => sha256)],
    );
  }

  /** A blob that is due cannot be claimed: a collector may have removed it and died before saying so. */
  async claim(tx: Transaction, blob: string): Promise<void> {
    const claimed = await tx.gather('claim', blob, (all) =>
      tx.rows<{ blob: string }>(
        'DELETE FROM garbage WHERE blob = ANY ($1) AND delete_after > clock_timestamp() AND namespace IS NOT NULL RETURNING blob',
        [all],
      ),
    );
    if (!claimed.some((one) => one.blob === blob))
      throw new Problem('unavailable', 'The upload took too long to commit. Send it again.');
  }

  /** For a new blob whose write has failed. It may have been claimed after all, as when the answer to a commit was lost. */
  async abandon(namespace: string, blob: string): Promise<void> {
    try {
      await this.expire(namespace, 'blob = $2', blob);
      await this.removeDue();
    } catch (err) {
      this.log.warn({ err }, 'An unused blob is left to the garbage collector');
    }
  }

  /** For the transaction that takes a blob out of the catalog. If a replica's feed says so, name it in `awaits`. */
  async release(tx: Transaction, namespace: string, loose: Loose, awaits?: string): Promise<void> {
    const { blob, size, sha256, encoding } = loose;
    await tx.gather('release', { namespace, blob, size, sha256, encoding, awaits }, (all) =>
      tx.prepared('release', RELEASE, [JSON.stringify(all)]),
    );
  }

  /** The feed has been read to its end, so what it let go is not about to be named again. */
  async caughtUp(source: string): Promise<void> {
    await this.database.rows(
      `UPDATE garbage SET awaits = NULL, spare = true, delete_after = least(delete_after, now() + ${GRACE}) WHERE awaits = $1`,
      [source],
    );
  }

  /** Removes a namespace's released blobs before their time. Answers `false` while a backup keeps them. */
  async hurry(namespace: string): Promise<boolean> {
    await this.expire(namespace, 'spare');
    return this.removeDue();
  }

  async collect(): Promise<void> {
    await this.removeDue();
    await this.blobs.removeStagedBefore(new Date(Date.now() - STAGED_IDLE_MS));
  }

  private expire(namespace: string, condition: string, ...values: string[]): Promise<void> {
    return this.database.transaction(async (tx) => {
      await tx.lock(adoptionLock(namespace));
      await tx.rows(`UPDATE garbage SET delete_after = '-infinity' WHERE namespace = $1 AND ${condition}`, [
        namespace,
        ...values,
      ]);
    });
  }

  /** Answers `false` for a fault of this blob, and throws if the whole store does not answer. */
  private async remove(blob: string): Promise<boolean> {
    try {
      await this.blobs.remove(blob);
      return true;
    } catch (err) {
      await this.blobs.readMark();
      this.log.warn({ err, blob }, 'Cannot remove an unused blob; trying again in an hour');
      return false;
    }
  }

  private async removeDue(): Promise<boolean> {
    // In the wrong store, every removal would seem to succeed.
    if (!(await this.mark.holdsOurBlobs())) return false;
    while (!this.jobs.signal.aborted) {
      const removed = await this.database.transaction(async (tx) => {
        // A backup holds this lock, since it copies the blobs that its snapshot names.
        if (!(await tx.tryLock(BLOB_REMOVAL_LOCK, 'shared'))) return undefined;
        const due = await tx.rows<{ blob: string; named: boolean }>(TAKE_DUE, [BATCH]);
        // Copies share a blob. One that is due and that nothing names cannot gain a name.
        const stuck: string[] = [];
        for (const { blob, named } of due) if (!named && !(await this.remove(blob))) stuck.push(blob);
        if (stuck.length > 0) await tx.rows(PUT_OFF, [stuck]);
        return due.length;
      });
      if (removed !== BATCH) return removed !== undefined;
    }
    return false;
  }
}
