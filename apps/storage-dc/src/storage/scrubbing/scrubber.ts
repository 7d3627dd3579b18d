import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Counter, Gauge, Registry } from 'prom-client';
import { Database } from '#database';
import { Jobs, Log } from '#service';
import { StorageDcConfiguration } from '../../settings/options.js';
import { StoreMark } from '../blobs/store-mark.js';
import { STORED_CONTENT_COLUMNS, type StoredContent } from '../blobs/stored-content.js';
import { markDamage } from '../catalog/damage.js';
import { LocalContents } from '../content/local-contents.js';
import { pacer } from './pace.js';
import { type Pass, Passes, POLL_MS } from './passes.js';

const BATCH = 100;
/** What opening a blob costs, as bytes. */
const MIN_BYTES = 128 * 1024;
/** A blob that is put back from a backup should not wait for the next whole pass. */
const RECHECK_SECONDS = 3600;

const VERDICTS = ['sound', 'damaged', 'missing', 'unreadable'] as const;
type Verdict = (typeof VERDICTS)[number];

interface Expected extends StoredContent {
  damaged: boolean;
  /** A version names it. */
  named: boolean;
}

/** Garbage that has its digest can be adopted again, and would otherwise slip behind a pass unread. */
const EXPECTED = `
  SELECT blob, size, encoding, sha256, damaged, true AS named FROM versions
  UNION ALL SELECT blob, size, NULL, sha256, false, false FROM upload_parts WHERE size > 0
  UNION ALL SELECT blob, size, encoding, sha256, false, false FROM garbage WHERE sha256 IS NOT NULL`;

/** Reads every blob that is or may come to be content, so that damage is found while another replica can still mend it. */
@Injectable()
export class Scrubber implements OnApplicationBootstrap {
  private readonly checked: Counter<'verdict'>;
  private readonly bytes: Counter;

  constructor(
    private readonly database: Database,
    private readonly contents: LocalContents,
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
        `SELECT DISTINCT ON (blob) ${STORED_CONTENT_COLUMNS}, damaged, named FROM (${EXPECTED}) AS expected
         WHERE blob > $1 AND ${condition} ORDER BY blob, damaged DESC, named DESC LIMIT $2`,
        [pass.cursor, BATCH],
      );
      for (const expected of batch) {
        const verdict = await this.examine(expected, pace, pass.signal);
        // If the store itself is away, the fault is not this blob's, and the pass resumes here later.
        if (verdict !== 'sound' && !(await this.mark.holdsOurBlobs())) return false;
        if (expected.named) await this.record(expected, verdict);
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
      return await this.contents.examine(expected, (bytes) => {
        this.bytes.inc(bytes);
        return pace(bytes);
      });
    } catch (err) {
      signal.throwIfAborted();
      this.log.warn({ err, blob: expected.blob }, 'The scrubber cannot read a blob');
      return 'unreadable';
    }
  }

  private async record({ blob, damaged }: Expected, verdict: Verdict): Promise<void> {
    // It was deleted and collected after its batch was read.
    if (verdict === 'missing' && !(await this.database.row('SELECT FROM versions WHERE blob = $1 LIMIT 1', [blob])))
      return;
    if (verdict === 'sound' && damaged) await markDamage(this.database, blob, false);
    this.checked.inc({ verdict });
  }
}
