import { once } from 'node:events';
import { mkdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isProblem, messageOf, Problem } from '#problem';
import { USE_YOUR_OWN } from './account.js';
import { claim } from './claim.js';
import { type Cluster, openCluster, SUPERUSER } from './cluster.js';
import { HOST, type Postmaster, startPostmaster } from './postmaster.js';

export interface EmbeddedPostgresOptions {
  /** Holds the data, the password and the log. Created if missing. One process uses it at a time. */
  directory: string;
}

export interface EmbeddedPostgres {
  /** A superuser's URL, password included. It holds until `stop()`; the next start may have another port. */
  url: string;
  /** Ends open connections and shuts down cleanly. May be called more than once. */
  stop(): Promise<void>;
}

const LONGEST_RESTART_PAUSE_MS = 10_000;

export function urlOf(password: string, port: number): string {
  return `postgres://${SUPERUSER}:${encodeURIComponent(password)}@${HOST}:${port}/postgres`;
}

/** Starts a PostgreSQL on loopback that comes back if it is killed, and ends when this process does, however that is. */
export async function startEmbeddedPostgres(options: EmbeddedPostgresOptions): Promise<EmbeddedPostgres> {
  if (process.platform === 'win32') {
    throw new Problem(
      'unavailable',
      'The services and their embedded Postgres do not run on Windows itself. Install WSL with "wsl --install", and run Hansa there.',
    );
  }
  const directory = resolve(options.directory);
  let release: (() => Promise<void>) | undefined;
  try {
    await mkdir(directory, { recursive: true, mode: 0o700 });
    release = await claim(directory);
    const cluster = await openCluster(directory);
    const stopping = new AbortController();
    const postmaster = await startPostmaster(cluster, stopping.signal);
    const stopped = keepRunning(cluster, postmaster, stopping.signal).finally(release);
    return {
      url: urlOf(cluster.password, postmaster.port),
      stop() {
        stopping.abort();
        return stopped;
      },
    };
  } catch (cause) {
    await release?.();
    if (isProblem(cause)) throw cause;
    throw new Problem(
      'unavailable',
      `The embedded Postgres cannot use ${directory}: ${messageOf(cause)}. Choose a folder you can write to, ${USE_YOUR_OWN}`,
      { cause },
    );
  }
}

async function keepRunning(cluster: Cluster, first: Postmaster, signal: AbortSignal): Promise<void> {
  let current: Postmaster | undefined = first;
  const stopRequested = once(signal, 'abort');
  while (current) {
    await Promise.race([current.ended, stopRequested]);
    await current.stop();
    current = await restart(cluster, first.port, signal);
  }
}

/** Tries until it succeeds or is told to stop, since a full disk or a taken port may pass. */
async function restart(cluster: Cluster, port: number, signal: AbortSignal): Promise<Postmaster | undefined> {
  for (let pause = 100; !signal.aborted; pause = Math.min(pause * 2, LONGEST_RESTART_PAUSE_MS)) {
    try {
      await sleep(pause, undefined, { signal });
      return await startPostmaster(cluster, signal, port);
    } catch (error) {
      if (!signal.aborted) process.emitWarning(messageOf(error), 'EmbeddedPostgresWarning');
    }
  }
  return undefined;
}
