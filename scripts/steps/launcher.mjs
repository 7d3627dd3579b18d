import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

const POLL_MS = 250;

/**
 * Calls `onGone` when the npm that started this script has died. npm runs scripts through `sh -c`, and some shells stay
 * in between, so the sign is that this process or that shell has been handed to a new parent.
 */
export function watchLauncher(onGone) {
  if (!process.env.npm_lifecycle_event || process.platform === 'win32') return;
  const parent = process.ppid;
  const shell = describe(parent);
  const throughShell = /(^|\/)(ba|da|a|k|z)?sh$/.test(shell?.name ?? '');
  const timer = setInterval(() => {
    if (process.ppid === parent && !(throughShell && hasNewParent(parent, shell.parent))) return;
    clearInterval(timer);
    onGone();
  }, POLL_MS).unref();
}

function hasNewParent(pid, oldParent) {
  const now = describe(pid);
  return now !== undefined && now.parent !== oldParent;
}

function describe(pid) {
  if (process.platform !== 'linux') {
    const { stdout } = spawnSync('/bin/ps', ['-o', 'ppid=', '-o', 'comm=', '-p', String(pid)], { encoding: 'utf8' });
    const [, parent, name] = /(\d+) +(.+)/.exec(stdout ?? '') ?? [];
    return name === undefined ? undefined : { name, parent };
  }
  try {
    const [, name, parent] = /\((.*)\) \S (\d+)/s.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'));
    return { name, parent };
  } catch {
    return undefined;
  }
}
