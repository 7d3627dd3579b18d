import { once } from 'node:events';
import { statfs } from 'node:fs/promises';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { runnableBinaries } from './binaries.js';
import { type Cluster, failure } from './cluster.js';
import { voidStalePid } from './pid-file.js';
import { runWatched, type WatchedProgram } from './watchdog.js';

export const HOST = '127.0.0.1';
export const EMBEDDED_CONNECTIONS = 300;

/** Longer than the watchdog takes to end a postmaster whose parent is gone. */
const PATIENCE_MS = 40_000;
const PASSING_OBSTACLE = /lock file "postmaster.pid" already exists|pre-existing shared memory block|could not bind/;
const READY = 'database system is ready to accept connections';

const SETTINGS = {
  listen_addresses: HOST,
  unix_socket_directories: '',
  max_connections: EMBEDDED_CONNECTIONS,
  fsync: 'on',
  synchronous_commit: 'on',
  // Statements and the details of errors quote rows, and rows hold secrets.
  log_min_error_statement: 'panic',
  log_error_verbosity: 'terse',
  log_checkpoints: 'off',
  // The log is also how readiness is seen.
  log_destination: 'stderr',
  log_min_messages: 'warning',
  logging_collector: 'off',
  lc_messages: 'C',
};

/** The write-ahead log grows to 1 GiB by default, which on a small disk is more than a DC keeps in reserve. */
async function logSizes(data: string): Promise<Record<string, string>> {
  const { blocks, bsize } = await statfs(data);
  // A twentieth of the disk, and at least the two segments that PostgreSQL insists on.
  const megabytes = Math.max(32, Math.floor((blocks * bsize) / 20 / 1024 ** 2));
  if (blocks === 0 || megabytes >= 1024) return {};
  return { max_wal_size: `${megabytes}MB`, min_wal_size: '32MB' };
}

export interface Postmaster extends WatchedProgram {
  port: number;
}

/** Resolves once Postgres accepts connections, on `fixedPort` or any free one. It waits for a predecessor to go. */
export async function startPostmaster(cluster: Cluster, signal: AbortSignal, fixedPort?: number): Promise<Postmaster> {
  const bin = await runnableBinaries(cluster.directory, cluster.account);
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    await voidStalePid(cluster.data);
    const port = fixedPort ?? (await freePort());
    const settings = Object.entries({ ...SETTINGS, ...(await logSizes(cluster.data)), port }).map(
      ([name, value]) => `--${name}=${value}`,
    );
    const program = await runWatched({
      account: cluster.account,
      log: cluster.log,
      folder: cluster.data,
      command: (folder) => [join(bin, 'postgres'), '-D', folder, ...settings],
    });
    try {
      if (await becomesReady(program, signal)) return { ...program, port };
    } catch (error) {
      await program.stop();
      throw error;
    }
    const output = await program.output();
    if (!PASSING_OBSTACLE.test(output) || Date.now() > deadline) throw failure(cluster.directory, output);
    await sleep(200, undefined, { signal });
  }
}

/** There is no time limit, because recovery after a crash takes as long as it takes. */
async function becomesReady(program: WatchedProgram, signal: AbortSignal): Promise<boolean> {
  let running = true;
  void program.ended.then(() => (running = false));
  while (running) {
    if ((await program.output()).includes(READY)) return true;
    await sleep(25, undefined, { signal });
  }
  return false;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
