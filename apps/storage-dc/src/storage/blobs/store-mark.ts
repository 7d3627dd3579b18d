import { createHash } from 'node:crypto';
import { Injectable, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { Gauge, Registry } from 'prom-client';
import { Batcher, Database, type Sql } from '#database';
import { Problem } from '#problem';
import { Jobs, Log, Readiness } from '#service';
import { StorageDcConfiguration } from '../../settings/options.js';
import { BlobStore } from './blob-store.js';

const RENEW_MS = 60_000;
const RECENT_MS = 1000;

const MISMATCHES = {
  blank: 'The blob store has lost its mark: it is not mounted, or was replaced. Nothing is stored',
  foreign: 'The blob store is marked by another catalog. Nothing is stored',
  ahead: 'The catalog is older than the blob store, as after a restore. No orphan is removed',
};

/** How the store stands to this catalog. */
export type Standing = 'own' | keyof typeof MISMATCHES;

export interface Mark {
  catalog: string;
  generation: number;
}

export function standingOf(stored: string | undefined, { catalog, generation }: Mark): Standing {
  if (stored === undefined) return generation === 0 ? 'own' : 'blank';
  const [owner, reached] = stored.trim().split(' ');
  if (owner !== catalog) return 'foreign';
  return Number(reached) <= generation ? 'own' : 'ahead';
}

const textOf = ({ catalog, generation }: Mark): string => `${catalog} ${generation}\n`;

/** The value of `scrub.adoptStore` that accepts this one mismatch. */
export function adoptionCode(stored: string | undefined, own: Mark): string {
  return `adopt-${createHash('sha256')
    .update(`${textOf(own)}${stored}`)
    .digest('hex')
    .slice(0, 12)}`;
}

/** How a store with this mark stands to the catalog. Read the mark first, or a renewal can make the store look ahead. */
export async function standingIn(catalog: Sql, stored: string | undefined): Promise<Standing> {
  return standingOf(stored, await catalog.one<Mark>('SELECT catalog, generation FROM store_mark'));
}

/**
 * Ties the store to the catalog. Both hold the catalog's id and a count that rises every minute, and the store's count
 * is always one that the catalog has committed. A store that is ahead therefore means a catalog that has gone back.
 */
@Injectable()
export class StoreMark implements OnModuleInit, OnApplicationBootstrap {
  private readonly mismatch: Gauge;
  private catalog?: string;
  private heldAt = -Infinity;
  private readonly looks = new Batcher({ batches: 1, items: Infinity }, async (askers: null[]) => {
    const standing = await this.look();
    return askers.map(() => standing);
  });

  constructor(
    private readonly database: Database,
    private readonly blobs: BlobStore,
    private readonly configuration: StorageDcConfiguration,
    private readonly jobs: Jobs,
    private readonly log: Log,
    readiness: Readiness,
    metrics: Registry,
  ) {
    readiness.require(() => this.require());
    this.mismatch = new Gauge({
      name: 'hansa_dc_store_mismatch',
      help: '1 while the blob store and the catalog do not belong together. The log says how.',
      registers: [metrics],
    });
  }

  /** A new store has its mark before its first blob. If it cannot be written now, the job says why. */
  async onModuleInit(): Promise<void> {
    await this.renew().catch(() => undefined);
  }

  onApplicationBootstrap(): void {
    this.jobs.every('mark the blob store', RENEW_MS, () => this.renew());
  }

  /** Throws if the store does not answer. */
  async standing(): Promise<Standing> {
    return standingIn(this.database, await this.blobs.readMark());
  }

  /** Whether this is the store that the catalog's blobs were written to, so that one which is absent is lost. */
  async holdsOurBlobs(): Promise<boolean> {
    return (await this.looks.add(null)) === undefined;
  }

  /** Throws unless the store holds our blobs: now, or `recently`, which is enough before work that is checked after it. */
  async require(when: 'now' | 'recently' = 'now'): Promise<void> {
    if (performance.now() - this.heldAt < Math.max(this.blobs.markLastsMs, when === 'now' ? 0 : RECENT_MS)) return;
    const mismatch = await this.looks.add(null);
    if (mismatch === undefined) return;
    throw new Problem(
      'unavailable',
      `${MISMATCHES[mismatch]} at this DC until its operator mounts the right one, or accepts this one with the code in the DC's log. Use another DC.`,
    );
  }

  /** It asks the database only if the mark is not simply this catalog's. */
  private async look(): Promise<'blank' | 'foreign' | undefined> {
    const began = performance.now();
    const isOurs = this.catalog !== undefined && (await this.blobs.readMark())?.startsWith(`${this.catalog} `);
    const standing = isOurs ? 'own' : await this.standing();
    if (standing === 'blank' || standing === 'foreign') {
      this.heldAt = -Infinity;
      return standing;
    }
    this.heldAt = began;
    return undefined;
  }

  renew(): Promise<void> {
    return this.database.transaction(async (tx) => {
      const own = await tx.one<Mark>('SELECT catalog, generation FROM store_mark FOR UPDATE');
      this.catalog = own.catalog;
      const stored = await this.blobs.readMark();
      const standing = standingOf(stored, own);
      if (standing !== 'own') {
        const adoptStore = adoptionCode(stored, own);
        if (this.configuration.scrub.adoptStore !== adoptStore) {
          this.mismatch.set(1);
          const cure = 'until that is put right, or accepted by setting scrub.adoptStore';
          return this.log.warn({ standing, adoptStore }, `${MISMATCHES[standing]} ${cure}`);
        }
        await tx.rows('DELETE FROM orphans');
        await tx.rows('UPDATE garbage SET sha256 = NULL');
        await tx.rows(
          `UPDATE scrub_passes SET cursor = NULL, started_at = '-infinity', holder = NULL, held_until = '-infinity'`,
        );
      }
      await this.blobs.writeMark(textOf(own), stored === undefined);
      await tx.rows('UPDATE store_mark SET generation = generation + 1');
      this.mismatch.set(0);
    });
  }
}
