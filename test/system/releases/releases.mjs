import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const RELEASES = fileURLToPath(new URL('.', import.meta.url));
export const TODAY = join(RELEASES, '../../..');

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));
const run = (program, args, cwd) => promisify(execFile)(program, args, { cwd, maxBuffer: 64 * 1024 * 1024 });

/** The oldest first. */
export function listReleases() {
  return readdirSync(RELEASES)
    .filter((name) => /^\d+$/.test(name))
    .sort((a, b) => a - b)
    .map((name) => ({
      number: Number(name),
      folder: join(RELEASES, name),
      ...readJson(RELEASES, name, 'release.json'),
    }));
}

/** What a built checkout offers, but for its types. */
export async function offeredBy(product) {
  return JSON.parse((await run(process.execPath, [join(RELEASES, 'offered/describe.mjs'), product])).stdout);
}

/** Makes `folder` a built checkout of a commit of this repository, with the dependencies that the commit names. */
export async function buildCommit(commit, folder) {
  await run('git', ['clone', '--quiet', '--shared', '--no-checkout', TODAY, folder]);
  await run('git', ['checkout', '--quiet', commit], folder);
  // It installs them first.
  await run('npm', ['run', 'build'], folder);
}
