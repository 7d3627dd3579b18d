import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { type EmbeddedPostgres, startEmbeddedPostgres } from '#embedded-postgres';
import { eventually } from '../../harness/eventually.js';
import { serve } from '../../harness/processes.js';
import { freePort } from '../../harness/settings.js';
import { descendants } from '../../libs/embedded-postgres/process-table.js';
import type { Links } from './links.js';

/** Only keeps a broken run from hanging. */
export const PATIENCE_MS = 180_000;

interface Enrolment {
  domain: string;
  securityManager: string;
  enrolmentToken: string;
}

/** One DC process with a Postgres, a blob folder and a clock of its own. */
export class Site {
  /** Where clients reach it, past the links that are cut. */
  url = '';
  /** Each time that it ended without being killed, its last words. */
  readonly crashes: string[] = [];
  readonly logLines: string[] = [];
  private postgres?: EmbeddedPostgres;
  private dc?: Awaited<ReturnType<typeof serve>>;
  private started: Promise<void> = Promise.resolve();
  private killedPostmaster?: number;
  private skewSeconds = 0;
  private closed = false;

  constructor(
    readonly id: string,
    private readonly folder: string,
  ) {}

  async open(links: Links, { domain, securityManager, enrolmentToken }: Enrolment): Promise<void> {
    mkdirSync(this.folder);
    this.skew(0);
    this.postgres = await startEmbeddedPostgres({ directory: join(this.folder, 'postgres') });
    const port = await freePort();
    this.url = `http://127.0.0.1:${port}`;
    const blobs = { directory: join(this.folder, 'blobs') };
    const configuration = {
      domain,
      listen: '127.0.0.1',
      logLevel: 'warn',
      masterKey: randomBytes(32).toString('base64'),
      database: { url: this.postgres.url, schemaPrefix: 'faults' },
      securityManager: { url: securityManager },
      dc: { id: this.id, port, url: await links.front(this.id, port), blobs, enrolmentToken },
    };
    writeFileSync(join(this.folder, 'hansa.yaml'), JSON.stringify(configuration), { mode: 0o600 });
    await this.start();
  }

  /** Resolves to the postmaster's pid, once both the DC and its Postgres are up. */
  async up(): Promise<number> {
    await this.started;
    return eventually(() => {
      const lines = readFileSync(join(this.folder, 'postgres/data/postmaster.pid'), 'utf8').split('\n');
      const pid = Number(lines[0]);
      const ready = lines[7]?.trim() === 'ready' && pid !== this.killedPostmaster;
      if (!ready || !descendants(process.pid).includes(pid)) throw new Error(`The Postgres of ${this.id} is not up.`);
      return pid;
    }, PATIENCE_MS);
  }

  /** Waits until there is something to kill. Both come back in the background, as under a supervisor. */
  async kill({ dc = false, postgres = false, downMs = 0 }, moment?: () => Promise<void>): Promise<void> {
    const postmaster = await this.up();
    // Listed beforehand, since that is slow enough to miss the moment.
    const workers = descendants(postmaster);
    await moment?.();
    if (postgres) {
      this.killedPostmaster = postmaster;
      for (const pid of [postmaster, ...workers]) {
        try {
          process.kill(pid, 'SIGKILL');
        } catch (error) {
          // A worker may have ended by itself.
          if (pid === postmaster || (error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
        }
      }
    }
    if (!dc) return;
    await this.killDc();
    this.started = sleep(downMs).then(() => eventually(() => this.start(), PATIENCE_MS));
    // `up` reports a failure.
    this.started.catch(() => undefined);
  }

  /** Moves the DC's clock by this much. */
  skew(seconds: number): void {
    this.skewSeconds += seconds;
    const file = join(this.folder, 'clock');
    writeFileSync(`${file}.new`, String(this.skewSeconds * 1000));
    renameSync(`${file}.new`, file);
  }

  /** How many versions' content it has yet to fetch. */
  async missingBlobs(): Promise<number> {
    const client = new pg.Client({ connectionString: this.postgres?.url });
    await client.connect();
    const query = `SELECT FROM faults_dc_${this.id}.versions WHERE size > 0 AND blob IS NULL`;
    return (await client.query(query).finally(() => client.end())).rows.length;
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.started.catch(() => undefined);
    await this.killDc();
    await this.postgres?.stop();
  }

  private async start(): Promise<void> {
    if (this.closed) return;
    const env = {
      NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, 'skewed-clock.cjs'))}`,
      FAULT_CLOCK: join(this.folder, 'clock'),
    };
    const dc = await serve(['dc'], { env, cwd: this.folder, logLines: this.logLines });
    this.dc = dc;
    void dc.ended.then(() => {
      if (this.dc === dc) this.crashes.push(`${this.id}: ${this.logLines.slice(-20).join('\n')}`);
    });
  }

  private async killDc(): Promise<void> {
    const { dc } = this;
    this.dc = undefined;
    await dc?.stop('SIGKILL');
  }
}
