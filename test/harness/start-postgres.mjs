import { lstat, mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileLauncher } from '../libs/embedded-postgres/compile-launcher.mjs';

const PREFIX = 'hansa-test-postgres-';

/** Gives this Jest run a Postgres of its own, unless HANSA_TEST_DATABASE_URL already names one. */
export default async function startPostgres() {
  if (process.env.HANSA_TEST_DATABASE_URL) return;
  await removeAbandoned();
  const folder = await mkdtemp(join(tmpdir(), `${PREFIX}${process.pid}-`));
  const remove = () => rm(folder, { recursive: true, force: true });
  try {
    const { startEmbeddedPostgres } = await import(pathToFileURL(compileLauncher(folder)).href);
    const postgres = await startEmbeddedPostgres({ directory: join(folder, 'postgres') });
    process.env.HANSA_TEST_DATABASE_URL = postgres.url;
    globalThis.stopTestPostgres = async () => {
      // Watch mode sets up again in the same process.
      delete process.env.HANSA_TEST_DATABASE_URL;
      delete globalThis.stopTestPostgres;
      await postgres.stop();
      await remove();
    };
  } catch (error) {
    await remove();
    throw error;
  }
}

/** An interrupted run has no teardown. Its Postgres ends with it, but its folder stays until the next run. */
async function removeAbandoned() {
  for (const name of await readdir(tmpdir())) {
    const pid = new RegExp(`^${PREFIX}(\\d+)-`).exec(name)?.[1];
    if (pid === undefined || isRunning(Number(pid))) continue;
    const folder = join(tmpdir(), name);
    const stats = await lstat(folder).catch(() => undefined);
    if (stats?.uid === process.geteuid()) await rm(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return error.code !== 'ESRCH';
  }
}
