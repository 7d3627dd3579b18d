import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

export const ALL_CORES = `0-${availableParallelism() - 1}`;
const PATH = `${process.env.PATH}:/usr/sbin`;
const stoppers = [];

export const atEnd = (stop) => stoppers.push(stop);

export async function stopAll() {
  for (const stop of stoppers.splice(0).reverse()) await stop();
}

export const isInstalled = (program) =>
  spawnSync('sh', ['-c', 'command -v "$0"', program], { env: { PATH } }).status === 0;

export async function output(program, args) {
  return (await promisify(execFile)(program, args, { maxBuffer: 2 ** 26 })).stdout;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export async function eventually(check, seconds = 120) {
  for (const deadline = Date.now() + seconds * 1000; ; await sleep(100)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** Starts a server, and resolves once `url` answers at all. */
export async function startServer(program, args, url, options = {}) {
  const child = spawn(program, args, {
    stdio: ['ignore', 'ignore', 'pipe'],
    ...options,
    env: { PATH, ...options.env },
  });
  let said = '';
  child.stderr.on('data', (chunk) => (said = (said + chunk).slice(-2000)));
  const ended = once(child, 'close');
  const stop = () => (child.kill('SIGTERM'), ended);
  atEnd(stop);
  await eventually(async () => child.exitCode !== null || (await (await fetch(url)).arrayBuffer()));
  if (child.exitCode !== null) throw new Error(`${program} ended: ${said}`);
  return { pid: child.pid, stop };
}

function proc(pid, file) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

const statOf = (pid) =>
  proc(pid, 'stat')
    .replace(/^.*\) /s, '')
    .split(' ');

/** A process and all below it. */
function familyOf(pid) {
  const parents = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((id) => [Number(id), Number(statOf(id)[1])]);
  const family = new Set([pid]);
  for (const member of family) for (const [id, parent] of parents) if (parent === member) family.add(id);
  return [...family];
}

export function pin(pids, cores) {
  for (const pid of pids.flatMap(familyOf))
    spawnSync('taskset', ['--all-tasks', '--pid', '--cpu-list', cores, String(pid)]);
}

/** The processor time of these processes and their children, living or ended. A tick is 10 ms. */
export function cpuMicroseconds(pid) {
  return familyOf(pid)
    .flatMap((one) => statOf(one).slice(11, 15))
    .reduce((sum, ticks) => sum + Number(ticks) * 10_000, 0);
}

export function resetPeakMemory(pid) {
  writeFileSync(`/proc/${pid}/clear_refs`, '5');
}

export function peakMegabytes(pid) {
  return (Number(/VmHWM:\s*(\d+)/.exec(proc(pid, 'status'))[1]) * 1024) / 1e6;
}
