import { existsSync, lstatSync, readFileSync, rmSync } from 'node:fs';
import { inRoot } from './root.mjs';
import { run } from './run.mjs';

const RECORD = 'node_modules/.package-lock.json';
/** On Windows `npm` is a batch file, which only a shell can start. */
const NPM = /npm-cli\.js$/.test(process.env.npm_execpath) ? [process.execPath, process.env.npm_execpath] : ['npm'];

export async function installIfStale() {
  // A linked node_modules belongs to another checkout, and npm ci would empty it.
  if (lstatSync(inRoot('node_modules'), { throwIfNoEntry: false })?.isSymbolicLink() || matchesLockfile()) return;
  console.error('Installing dependencies…');
  rmSync(inRoot(RECORD), { force: true });
  await run([...NPM, 'ci', '--include=dev', '--include=optional', '--no-audit', '--no-fund', '--loglevel=error'], {
    quiet: true,
    // npm would finish its downloads before it stopped.
    graceSeconds: 1,
    env: { npm_config_update_notifier: 'false' },
    failure: 'The dependencies could not be installed. Put right what npm reports above, and run this again.',
  });
}

/** npm records what it installed once it is done, so this also knows an install made by hand, or an interrupted one. */
function matchesLockfile() {
  const installed = packagesIn(RECORD);
  const wanted = packagesIn('package-lock.json');
  if (!installed || !wanted) return false;
  return Object.entries(wanted).every(([path, { version, optional }]) => {
    if (path === '') return true;
    if (!installed[path]) return optional === true;
    return installed[path].version === version && existsSync(inRoot(path));
  });
}

function packagesIn(lockfile) {
  try {
    return JSON.parse(readFileSync(inRoot(lockfile), 'utf8')).packages;
  } catch {
    return undefined;
  }
}
