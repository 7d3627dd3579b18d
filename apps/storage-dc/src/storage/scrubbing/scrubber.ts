import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Counter, Gauge, Registry } from 'prom-client';
import { Database } from '#database';
import { Jobs, Log } from '#service';
import { StorageDcConfiguration } from '../../settings/options.js';
import { type BlobContent, digestContent } from '../blobs/blob-content.js';
import { BlobFault, BlobStore } from '../blobs/blob-store.js';
import { markDamage } from '../catalog/damage.js';
import { pacer } from './pace.js';
import { type Pass, Passes, POLL_MS } from './passes.js';
import { StoreMark } from './store-mark.js';

const BATCH = 100;
/** What opening a blob costs, as bytes. */
const MIN_BYTES = 128 * 1024;
/** A blob that is put back from a backup should not wait for the next whole pass. */
const RECHECK_SECONDS = 3600;

const VERDICTS = ['sound', 'damaged', 'missing', 'unreadable'] as const;
type Verdict = (typeof VERDICTS)[number];

interface Expected extends BlobContent {
  sha256: string;
  damaged: boolean;
}

/** Reads every blob that a version names, and reports those that do not have the catalog's digest. */
@Injectable()
export class Scrubber implements OnApplicationBootstrap {
  private readonly checked: Counter<'verdict'>;
  private readonly bytes: Counter;

  constructor(
    private readonly database: Database,
    private readonly blobs: BlobStore,
    private readonly mark: StoreMark,
    private readonly passes: Passes,
    private readonly configuration: StorageDcConfiguration,
    private readonly jobs: Jobs,
    private readonly log: Log,
    metrics: Registry,
  ) {
    const registers = [metrics];
    this.checked = new Counter({
      name: 'hansa_dc_scrub_blobs_total',
      help: 'Blobs that the scrubber checked.',
      labelNames: ['verdict'],
      registers,
    });
    for (const verdict of VERDICTS) this.checked.inc({ verdict }, 0);
    this.bytes = new Counter({
      name: 'hansa_dc_scrub_bytes_total',
      help: 'Content that the scrubber read.',
      registers,
    });
    new Gauge({
      name: 'hansa_dc_damaged_blobs',
      help: 'Blobs that are damaged or missing, and not repaired yet.',
      registers,
      async collect() {
        const found = await database
          .one<{ count: number }>('SELECT count(DISTINCT blob) FROM versions WHERE damaged')
          .catch(() => undefined);
        if (found) this.set(found.count);
      },
    });
  }

  onApplicationBootstrap(): void {
    this.jobs.every('scrub', POLL_MS, () => this.scrub());
    this.jobs.every('check damaged blobs again', POLL_MS, () => this.recheck());
  }

  scrub(): Promise<void> {
    return this.passes.run('content', this.configuration.scrub.intervalSeconds, (pass) => this.walk(pass, 'true'));
  }

  recheck(): Promise<void> {
    return this.passes.run('damaged', RECHECK_SECONDS, (pass) => this.walk(pass, 'damaged'));
  }

  private async walk(pass: Pass, condition: 'true' | 'damaged'): Promise<boolean> {
    const pace = pacer(this.configuration.scrub.bytesPerSecond, pass.signal);
    while (await this.mark.holdsOurBlobs()) {
      const batch = await this.database.rows<Expected>(
        `SELECT DISTINCT ON (blob) blob, size, encoding, damaged, encode(sha256, 'hex') AS sha256 FROM versions
         WHERE blob > $1 AND ${condition} ORDER BY blob, damaged DESC LIMIT $2`,
        [pass.cursor, BATCH],
      );
      for (const expected of batch) {
        const verdict = await this.examine(expected, pace, pass.signal);
        // If the store itself is away, the fault is not this blob's, and the pass resumes here later.
        if (verdict !== 'sound' && !(await this.mark.holdsOurBlobs())) return false;
        await this.record(expected, verdict);
        pass.cursor = expected.blob;
        await pace(verdict === 'sound' ? Math.max(0, MIN_BYTES - expected.size) : MIN_BYTES);
      }
      if (batch.length < BATCH) return true;
    }
    return false;
  }

  private async examine(
    expected: Expected,
    pace: (bytes: number) => Promise<void>,
    signal: AbortSignal,
  ): Promise<Verdict> {
    try {
      const sha256 = await digestContent(this.blobs, expected, (bytes) => {
        this.bytes.inc(bytes);
        return pace(bytes);
      });
      return sha256 === expected.sha256 ? 'sound' : 'damaged';
    } catch (err) {
      signal.throwIfAborted();
      if (err instanceof BlobFault) return err.kind;
      this.log.warn({ err, blob: expected.blob }, 'The scrubber cannot read a blob');
      return 'unreadable';
    }
  }

  private async record({ blob, damaged }: Expected, verdict: Verdict): Promise<void> {
    if (verdict === 'damaged' || verdict === 'missing') {
      const version = await this.database.row<object>('SELECT namespace, name FROM versions WHERE blob = $1 LIMIT 1', [
        blob,
      ]);
      // It was deleted and collected after its batch was read.
      if (!version) return;
      this.log.warn(
        { ...version, blob, verdict },
        'A blob is lost here, and will be fetched from a replica if one has it',
      );
      await markDamage(this.database, blob, true);
    } else if (verdict === 'sound' && damaged) await markDamage(this.database, blob, false);
    this.checked.inc({ verdict });
  }
}
