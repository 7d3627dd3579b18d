import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Gauge, Registry } from 'prom-client';
import { Database } from '#database';
import { Problem } from '#problem';
import { Jobs } from '#service';
import { StorageDcConfiguration } from '../../settings/options.js';
import { BlobStore } from '../blobs/blob-store.js';
import { Garbage } from '../blobs/garbage.js';
import { KeptVersions } from '../catalog/kept-versions.js';

const CHECK_MS = 1000;
/** The most that a process writes between two looks at the disk. */
const ALLOWANCE_BYTES = 4 * 1024 * 1024;
/** What a write takes besides its content: the rest of a disk block, and its rows. */
const OVERHEAD_BYTES = 16 * 1024;
/** PostgreSQL's log alone grows to 1 GiB. */
const DEFAULT_RESERVE_BYTES = 2 * 1024 ** 3;
const DEFAULT_RESERVE_SHARE = 0.2;
/** However small the disk, that log overshoots by some segments of 16 MiB while a checkpoint lags. */
const LEAST_RESERVE_BYTES = 96 * 1024 ** 2;

const RECLAIMABLE = `
  SELECT ((SELECT coalesce(sum(kept_bytes), 0) FROM usage) + (SELECT coalesce(sum(size), 0) FROM garbage WHERE spare))::bigint AS bytes`;

export function reserveOf(diskBytes: number, configured: number | undefined): number {
  const least = Math.min(LEAST_RESERVE_BYTES, diskBytes / 2);
  return configured ?? Math.min(DEFAULT_RESERVE_BYTES, Math.max(least, diskBytes * DEFAULT_RESERVE_SHARE));
}

function diskFull(): Problem {
  return new Problem(
    'storage_full',
    "The DC's disk is full but for its reserve, and nothing was changed. Delete something, ask its operator to add space, or use another DC.",
  );
}

/** Keeps a reserve of the blobs' disk, so that the DC can still log, read and delete. Kept versions give way to it. */
@Injectable()
export class DiskRoom implements OnApplicationBootstrap {
  private allowance = 0;
  private lastRoom = Infinity;
  private looking?: Promise<number>;
  private readonly gauge: Gauge;

  constructor(
    private readonly database: Database,
    private readonly blobs: BlobStore,
    private readonly garbage: Garbage,
    private readonly kept: KeptVersions,
    private readonly configuration: StorageDcConfiguration,
    private readonly jobs: Jobs,
    metrics: Registry,
  ) {
    this.gauge = new Gauge({
      name: 'hansa_dc_room_bytes',
      help: "Free bytes on the blobs' disk, less the reserve. Writes are refused at 0.",
      registers: [metrics],
    });
  }

  onApplicationBootstrap(): void {
    this.jobs.every('keep the reserve of disk', CHECK_MS, () => this.look(0));
  }

  /** Whether the reserve had been reached at the last look. */
  get isExhausted(): boolean {
    return this.lastRoom <= 0;
  }

  /** Before anything that makes the DC hold more. What could never fit is refused before any kept version goes for it. */
  async expect(bytes: number): Promise<void> {
    if (bytes > this.allowance) {
      const room = await this.room();
      if (bytes > room && bytes > room + (await this.database.one<{ bytes: number }>(RECLAIMABLE)).bytes)
        throw diskFull();
    }
    await this.take(OVERHEAD_BYTES);
  }

  async *admit(content: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of content) {
      if (this.allowance >= chunk.length) this.allowance -= chunk.length;
      else await this.take(chunk.length);
      yield chunk;
    }
  }

  private async take(bytes: number): Promise<void> {
    while (this.allowance < bytes) {
      const isOwn = !this.looking;
      if ((await this.look(bytes)) < bytes && isOwn) throw diskFull();
    }
    this.allowance -= bytes;
  }

  /** Makes room for `bytes` if it can, and gives the room that there is. */
  private look(bytes: number): Promise<number> {
    const look = async (): Promise<number> => {
      let room = await this.room();
      while (room < bytes && (await this.reclaim(bytes - room))) room = await this.room();
      this.lastRoom = room;
      this.allowance = Math.min(room, Math.max(bytes, ALLOWANCE_BYTES));
      if (Number.isFinite(room)) this.gauge.set(Math.max(0, room));
      return room;
    };
    return (this.looking ??= look().finally(() => (this.looking = undefined)));
  }

  /** Answers whether it is worth looking again. */
  private async reclaim(bytes: number): Promise<boolean> {
    const spare = await this.database.rows<{ namespace: string }>('SELECT DISTINCT namespace FROM garbage WHERE spare');
    // A kept version goes only once all that is spare has gone, so a backup that holds blobs does not empty the trash.
    if (spare.length === 0) return this.kept.purgeOldest(undefined, bytes);
    for (const { namespace } of spare) if (!(await this.garbage.hurry(namespace))) return false;
    return true;
  }

  private async room(): Promise<number> {
    const space = await this.blobs.space();
    if (!space) return Infinity;
    return space.free - reserveOf(space.total, this.configuration.reserveBytes);
  }
}
