import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { Database } from '#database';
import { codeOf, isProblem, Problem } from '#problem';
import { type Job, Jobs, Log } from '#service';
import { BlobStore, type StagedBlob } from '../storage/blobs/blob-store.js';
import { Garbage } from '../storage/blobs/garbage.js';
import { Meter } from '../storage/blobs/meter.js';
import { holdName } from '../storage/catalog/name-rows.js';
import { isLocal, type StoredObject } from '../storage/catalog/stored-object.js';
import { BLOBS_WANTED } from '../storage/catalog/wanted-blobs.js';
import { contentUnavailable } from './contents.js';
import { ReplicaClient } from './replica-client.js';

interface Want {
  namespace: string;
  name: string;
  sha256: string;
}

const POLL_MS = 1000;
const AT_ONCE = 8;
/** Renewed while a fetch runs, so that a dead process's share is soon taken over. */
const LEASE = '10 seconds';

const CLAIM = `
  UPDATE wanted_blobs SET retry_at = now() + $2::interval WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM wanted_blobs WHERE retry_at <= now() ORDER BY retry_at LIMIT $1 FOR UPDATE SKIP LOCKED
  )) RETURNING namespace, name, encode(sha256, 'hex') AS sha256`;

const WANT = `namespace = $1 AND name = $2 AND sha256 = decode($3, 'hex')`;
const LACKING = `${WANT} AND size > 0 AND (blob IS NULL OR damaged)`;
const valuesOf = ({ namespace, name, sha256 }: Want): string[] => [namespace, name, sha256];

/** Fetches from other replicas the content that this DC has heard of and lacks, or has found damaged. */
@Injectable()
export class Repairs implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly running = new Map<string, { want: Want; done: Promise<boolean> }>();
  private job?: Job;

  constructor(
    private readonly database: Database,
    private readonly blobs: BlobStore,
    private readonly garbage: Garbage,
    private readonly replicas: ReplicaClient,
    private readonly jobs: Jobs,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    this.job = this.jobs.every('fetch wanted blobs', POLL_MS, () => this.startDue());
    this.database.signals.on(BLOBS_WANTED, () => this.job?.hasten());
    this.jobs.every('renew the leases of fetches', POLL_MS * 3, async () => {
      for (const { want } of [...this.running.values()]) await this.retryIn(want, LEASE);
    });
  }

  async onModuleDestroy(): Promise<void> {
    await Promise.allSettled([...this.running.values()].map(({ done }) => done));
  }

  /** A version made from another must have its content here: the replica that has it may be about to let it go. */
  async ensureLocal(namespace: string, object: StoredObject): Promise<void> {
    if (!isLocal(object) && !(await this.start({ namespace, name: object.name, sha256: object.sha256 })))
      throw contentUnavailable(object.name);
  }

  private async startDue(): Promise<void> {
    if (this.running.size >= AT_ONCE) return;
    for (const want of await this.database.rows<Want>(CLAIM, [AT_ONCE - this.running.size, LEASE])) {
      this.start(want).catch((err: unknown) => {
        if (!this.jobs.signal.aborted)
          this.log.warn({ err, namespace: want.namespace }, 'Cannot store a blob from another replica');
      });
    }
  }

  private start(want: Want): Promise<boolean> {
    const key = valuesOf(want).join('/');
    const done =
      this.running.get(key)?.done ??
      this.fetch(want).finally(() => {
        this.running.delete(key);
        this.job?.hasten();
      });
    this.running.set(key, { want, done });
    return done;
  }

  private async fetch(want: Want): Promise<boolean> {
    const lacking = await this.database.row<{ size: number }>(
      `SELECT size FROM versions WHERE ${LACKING}`,
      valuesOf(want),
    );
    if (!lacking) return this.attach(want, undefined);
    for (const replica of this.replicas.sources(want.namespace)) {
      const stream = await this.replicas.content(
        want.namespace,
        replica,
        want,
        { start: 0, length: lacking.size },
        this.jobs.signal,
      );
      if (stream && (await this.store(want, lacking.size, stream).finally(() => stream.destroy()))) return true;
    }
    await this.retryIn(want, '2 seconds');
    return false;
  }

  /** Answers `false` if the replica broke off or sent something else. */
  private async store(want: Want, size: number, stream: AsyncIterable<Buffer>): Promise<boolean> {
    const meter = new Meter({ sha256: Buffer.from(want.sha256, 'hex') }, (received) => {
      if (received > size) throw new Problem('digest_mismatch', 'The replica sent too much.');
    });
    let staged: StagedBlob | undefined;
    try {
      staged = await this.blobs.stage(meter.pass(stream));
      meter.verify();
      await this.garbage.keepUnclaimed(staged);
      return await this.attach(want, staged.id);
    } catch (error) {
      if (isProblem(error, 'digest_mismatch') || codeOf(error)?.startsWith('UND_ERR')) return false;
      throw error;
    } finally {
      if (staged) await this.garbage.drop(staged);
    }
  }

  private attach(want: Want, blob: string | undefined): Promise<boolean> {
    return this.database.transaction(async (tx) => {
      const { versions } = await holdName(tx, want.namespace, want.name);
      const lacking = versions.filter((version) => version.sha256 === want.sha256 && !isLocal(version));
      if (lacking.length > 0) {
        if (blob === undefined) return false;
        await this.garbage.claim(tx, blob);
        for (const table of ['objects', 'conflicts']) {
          await tx.rows(`UPDATE ${table} SET blob = $4, encoding = NULL, damaged = false WHERE ${LACKING}`, [
            ...valuesOf(want),
            blob,
          ]);
        }
        for (const version of lacking) if (version.blob !== null) await this.garbage.release(tx, version.blob);
      }
      await tx.rows(`DELETE FROM wanted_blobs WHERE ${WANT}`, valuesOf(want));
      return true;
    });
  }

  private async retryIn(want: Want, interval: string): Promise<void> {
    await this.database.rows(`UPDATE wanted_blobs SET retry_at = now() + $4::interval WHERE ${WANT}`, [
      ...valuesOf(want),
      interval,
    ]);
  }
}
