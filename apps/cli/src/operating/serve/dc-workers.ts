import cluster, { type Worker } from 'node:cluster';
import { setTimeout as sleep } from 'node:timers/promises';
import { Problem } from '#problem';
import { gatherWorkerMetrics, type Log } from '#service';

const READY = 'ready';
/** A supervisor may signal every process, and a second signal from the primary would then cut transfers short. */
const STOP = 'stop';
const RESTART_MS = 1000;

/** Tells the primary that this worker is ready, and resolves when it is told to stop. */
export function workUntilStopped(worker: Worker): Promise<void> {
  return new Promise((resolve) => {
    worker.on('message', (message) => message === STOP && resolve());
    worker.send(READY);
  });
}

/** Runs a DC as several processes that share its ports. One that dies is replaced. */
export class DcWorkers {
  /** Whether each is ready. */
  private readonly running = new Map<Worker, boolean>();
  private readonly stopping = new AbortController();

  constructor(
    private readonly file: string | undefined,
    private readonly databaseUrl: string,
    private readonly log: Log,
  ) {}

  /** The first migrates and enrols alone, so that a fault of the configuration is reported once. */
  async start(count: number): Promise<void> {
    cluster.setupPrimary({ args: ['serve', 'dc', ...(this.file === undefined ? [] : ['--config', this.file])] });
    gatherWorkerMetrics();
    await this.add();
    await Promise.all(Array.from({ length: count - 1 }, () => this.add()));
  }

  /** Each finishes its transfers first. */
  async stop(): Promise<void> {
    this.stopping.abort();
    const exits = [...this.running.keys()].map((worker) => new Promise((resolve) => worker.once('exit', resolve)));
    for (const [worker, ready] of this.running) if (ready && worker.isConnected()) worker.send(STOP);
    await Promise.all(exits);
  }

  private add(): Promise<void> {
    const worker = cluster.fork({ HANSA_DATABASE_URL: this.databaseUrl, HANSA_DATABASE_URL_FILE: '' });
    this.running.set(worker, false);
    // A connection may be handed to a worker that has just died.
    worker.on('error', (err) => this.log.warn({ err }, 'A worker of the DC cannot be reached'));
    return new Promise((resolve, reject) => {
      worker.on('message', (message) => {
        if (message !== READY) return;
        this.running.set(worker, true);
        // It listens before it is ready, so it too may have transfers to finish.
        if (this.stopping.signal.aborted) worker.send(STOP);
        resolve();
      });
      worker.once('exit', (status, signal) => {
        const ready = this.running.get(worker);
        this.running.delete(worker);
        if (!ready)
          reject(new Problem('unavailable', 'A worker of the DC could not start. Put right what it reported above.'));
        else if (!this.stopping.signal.aborted) void this.replace(signal ?? status);
      });
    });
  }

  private async replace(cause: unknown): Promise<void> {
    const { signal } = this.stopping;
    this.log.error({ cause }, 'A worker of the DC ended; starting another');
    while (!signal.aborted) {
      try {
        await sleep(RESTART_MS, undefined, { signal });
        return await this.add();
      } catch {
        // The worker has logged why it could not start.
      }
    }
  }
}
