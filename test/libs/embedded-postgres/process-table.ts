import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { eventually } from '../../harness/eventually.js';

/** Lines of "pid state parent". Slim Linux images have no ps, and macOS has no /proc. */
function listing() {
  if (process.platform !== 'linux') {
    return execFileSync('ps', ['-A', '-o', 'pid=', '-o', 'stat=', '-o', 'ppid='], { encoding: 'utf8' }).split('\n');
  }
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => {
      try {
        return readFileSync(`/proc/${pid}/stat`, 'utf8').replace(/\(.*\)/s, '');
      } catch {
        return '';
      }
    });
}

function processes() {
  return listing()
    .map((line) => line.trim().split(/\s+/))
    .filter(([, state]) => state && !state.startsWith('Z'))
    .map(([pid, , parent]) => ({ pid: Number(pid), parent: Number(parent) }));
}

export function descendants(ancestor: number, all = processes()) {
  return all.filter(({ parent }) => parent === ancestor).flatMap(({ pid }) => [pid, ...descendants(pid, all)]);
}

export function allEnd(pids: number[]) {
  return eventually(() => expect(processes().filter(({ pid }) => pids.includes(pid))).toEqual([]));
}
