import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import pg from 'pg';
import { type EmbeddedPostgres, startEmbeddedPostgres } from '#embedded-postgres';
import { eventually } from '../../harness/eventually.js';
import { serve } from '../../harness/processes.js';
import { freePort } from '../../harness/settings.js';
import { descendants } from '../../libs/embedded-postgres/process-table.js';
import { Disk } from './disk.js';
import type { Links } from './links.js';
import type { Manager } from './manager.js';
import { DOMAIN, PATIENCE_MS } from './options.js';

/** A version as a DC's catalog has it. The name begins with the namespace. */
export interface Row {
  name: string;
  version: string;
  size: number;
  sha256: string;
  blob: string | null;
  damaged: boolean;
}

/** What `preload.cjs` makes a DC see. Faults overlap, so each is a sum. */
type Conditions = Record<'skewMs' | 'isFull' | 'showsNoRoom', number>;

/** A machine with a Postgres, a disk and a clock of its own, and the DC process that runs on it. */
export class Site {
  /** The DC's. A replacement has another. */
  id = '';
  /** Names the DC in the history. It also changes when the DC is restored. */
  life = '';
  /** Where clients reach it, past the links that are cut. */
  url = '';
  s3Url = '';
  readonly disk: Disk;
  /** Each time that it ended without being killed, its last words. */
  readonly crashes: string[] = [];
  readonly logLines: string[] = [];
  private readonly conditions: Conditions = { skewMs: 0, isFull: 0, showsNoRoom: 0 };
  private configuration = { dc: { scrub: {} } };
  private postgres?: EmbeddedPostgres;
  private pool?: pg.Pool;
  private dc?: Awaited<ReturnType<typeof serve>>;
  private queue: Promise<unknown> = Promise.resolve();
  private queued = 0;
  private lives = 0;
  private killedPostmaster?: number;
  private closed = false;

  /** `hansa` is Node's arguments for the product's command. */
  constructor(
    readonly name: string,
    private readonly folder: string,
    private readonly around: { hansa: string[]; links: Links; manager: Manager },
  ) {
    this.disk = new Disk(folder);
  }

  get isBusy(): boolean {
    return this.queued > 0;
  }

  async open(): Promise<void> {
    mkdirSync(this.folder);
    this.alter({});
    this.postgres = await startEmbeddedPostgres({ directory: join(this.folder, 'postgres') });
    this.disk.replace();
  }

  /** Runs `work` once the DC and its Postgres are up and all earlier work is done. A failure fails all later work too. */
  inTurn<T>(work: (postmaster: number) => Promise<T> | T): Promise<T> {
    this.queued++;
    const done = this.queue.then(async () => work(await this.postmaster())).finally(() => this.queued--);
    this.queue = done;
    done.catch(() => undefined);
    return done;
  }

  /** Resolves when the blow has fallen. Both come back in the background, as under a supervisor. */
  kill({ dc = false, postgres = false, downMs = 0 }, moment?: () => Promise<void>): Promise<void> {
    return new Promise((struck, failed) => {
      this.inTurn(async (postmaster) => {
        // Listed beforehand, since that is slow enough to miss the moment.
        const workers = postgres ? descendants(postmaster) : [];
        await moment?.();
        if (postgres) this.killPostgres(postmaster, workers);
        if (dc) await this.stop();
        struck();
        if (dc) await sleep(downMs).then(() => this.start());
      }).catch(failed);
    });
  }

  /** Gives the function that undoes it. */
  alter(by: Partial<Conditions>): () => void {
    const add = (sign: number): void => {
      for (const [condition, amount] of Object.entries(by)) this.conditions[condition] += sign * amount;
      const file = join(this.folder, 'conditions');
      writeFileSync(`${file}.new`, JSON.stringify(this.conditions));
      renameSync(`${file}.new`, file);
    };
    add(1);
    return () => add(-1);
  }

  /** Starts a new DC on the empty site. */
  async enrol(): Promise<void> {
    const { links, manager } = this.around;
    const id = this.lives++ === 0 ? this.name : `${this.name}-${this.lives}`;
    const [port, s3Port, enrolmentToken] = [await freePort(), await freePort(), await manager.addDc(id)];
    const [url, blobs] = [await links.front(this.name, port), { directory: this.disk.mountPoint }];
    const configuration = {
      domain: DOMAIN,
      listen: '127.0.0.1',
      logLevel: 'warn',
      masterKey: randomBytes(32).toString('base64'),
      database: { url: this.postgres?.url, schemaPrefix: 'faults' },
      securityManager: { url: manager.url },
      dc: { id, port, url, s3: { port: s3Port }, blobs, enrolmentToken, scrub: { bytesPerSecond: 2 ** 30 } },
    };
    Object.assign(this, { configuration, id, life: id });
    [this.url, this.s3Url] = [`http://127.0.0.1:${port}`, `http://127.0.0.1:${s3Port}`];
    await this.start();
  }

  /** The DC ends, and loses its database and its blobs. */
  async destroy(): Promise<void> {
    await this.stop();
    this.disk.replace();
    await eventually(() => this.query(`DROP SCHEMA ${this.schema} CASCADE`), PATIENCE_MS);
  }

  /** Restarts a DC whose disk was replaced, and gives the function that accepts the disk with the code in its log. */
  async restartOnEmptyDisk(): Promise<() => Promise<void>> {
    await this.stop();
    const since = this.logLines.length;
    await this.start();
    const adoptStore = await eventually(() => {
      const code = /"adoptStore":"([^"]+)"/.exec(this.logLines.slice(since).join())?.[1];
      if (!code) throw new Error(`${this.id} does not say how to accept its new disk.`);
      return code;
    }, PATIENCE_MS);
    return async () => {
      Object.assign(this.configuration.dc.scrub, { adoptStore });
      await this.stop();
      await this.start();
    };
  }

  async backUp(): Promise<void> {
    await this.command('backup', 'backup');
  }

  /** For a site that was destroyed. The DC keeps its settings, and gets the backup's database and blobs. */
  async restore(): Promise<void> {
    await this.command('restore', 'backup', '--dir', 'restored', '--database-url', this.postgres?.url ?? '');
    this.disk.replace(join(this.folder, 'restored/data/blobs'));
    for (const used of ['backup', 'restored']) rmSync(join(this.folder, used), { recursive: true });
    this.life = `${this.id} in life ${++this.lives}`;
    await this.start();
  }

  /** Only for deciding what may be done next, and when. The checker goes by what clients got. */
  rows(): Promise<Row[]> {
    return this.query(
      `SELECT split_part(namespace, '@', 1) || '/' || name AS name, version, size::integer,
         encode(sha256, 'hex') AS sha256, blob, damaged FROM ${this.schema}.versions`,
    );
  }

  /** The blobs of the uploads that were left unfinished. */
  parts(): Promise<Pick<Row, 'blob'>[]> {
    return this.query(`SELECT blob FROM ${this.schema}.upload_parts WHERE size > 0`);
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.queue.catch(() => undefined);
    await this.stop();
    await this.pool?.end();
    await this.postgres?.stop();
  }

  private get schema(): string {
    return `faults_dc_${this.id.replace('-', '_')}`;
  }

  private async query<T>(text: string): Promise<T[]> {
    this.pool ??= new pg.Pool({ connectionString: this.postgres?.url, max: 1, idleTimeoutMillis: 0 })
      .on('connect', (client) => client.on('error', () => undefined))
      .on('error', () => undefined);
    return (await this.pool.query(text)).rows;
  }

  private async command(...args: string[]): Promise<void> {
    const env = { PATH: process.env.PATH };
    await promisify(execFile)(process.execPath, [...this.around.hansa, ...args], { cwd: this.folder, env });
  }

  private postmaster(): Promise<number> {
    return eventually(() => {
      const lines = readFileSync(join(this.folder, 'postgres/data/postmaster.pid'), 'utf8').split('\n');
      const pid = Number(lines[0]);
      const ready = lines[7]?.trim() === 'ready' && pid !== this.killedPostmaster;
      if (!ready || !descendants(process.pid).includes(pid)) throw new Error(`The Postgres of ${this.id} is not up.`);
      return pid;
    }, PATIENCE_MS);
  }

  private killPostgres(postmaster: number, workers: number[]): void {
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

  private async start(): Promise<void> {
    await this.postmaster();
    if (this.closed) throw new Error('The run has ended.');
    writeFileSync(join(this.folder, 'hansa.yaml'), JSON.stringify(this.configuration), { mode: 0o600 });
    const env = {
      NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, 'preload.cjs'))}`,
      FAULT_CONDITIONS: join(this.folder, 'conditions'),
    };
    const settings = { env, cwd: this.folder, logLines: this.logLines, hansa: this.around.hansa };
    // A new DC cannot enrol while its clock is far off.
    const dc = await eventually(() => (this.closed ? undefined : serve(['dc'], settings)), PATIENCE_MS);
    this.dc = dc;
    void dc?.ended.then(() => {
      if (this.dc === dc) this.crashes.push(`${this.id}: ${this.logLines.slice(-20).join('\n')}`);
    });
  }

  private async stop(): Promise<void> {
    const { dc } = this;
    this.dc = undefined;
    await dc?.stop('SIGKILL');
  }
}
