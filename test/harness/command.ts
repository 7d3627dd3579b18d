import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from './ports.cjs';

export const BIN = resolve(__dirname, '../../bin/hansa.js');
/** Node's arguments. A short-lived process would spend a fifth of its time on optimising code that it soon drops. */
export const HANSA = ['--no-opt', BIN];
export const FEDSTORE = 'hansa://south.example/fedstore';

const folders = [];
const children = new Set();

export function scratch() {
  folders.push(mkdtempSync(join(tmpdir(), 'hansa-cli-')));
  return folders.at(-1);
}

export async function cleanUp() {
  await Promise.all([...children].map(({ child, ended }) => (child.kill('SIGTERM'), ended)));
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

/** Starts a program with none of the environment's Hansa settings. Without `input`, its stdin stays open. */
export function start([program, ...args], { env = {}, cwd = undefined, input = undefined } = {}) {
  const child = spawn(program, args, { cwd, env: { PATH: process.env.PATH, HOME: scratch(), ...env } });
  const chunks = [];
  const running = {
    child,
    stderr: '',
    get stdout() {
      return Buffer.concat(chunks).toString();
    },
    ended: once(child, 'close').then(([status]) => {
      children.delete(running);
      return { status, stdout: running.stdout, bytes: Buffer.concat(chunks), stderr: running.stderr };
    }),
  };
  children.add(running);
  child.stdout.on('data', (chunk) => chunks.push(chunk));
  child.stderr.on('data', (chunk) => (running.stderr += chunk));
  child.stdin.on('error', () => undefined);
  if (input !== undefined) child.stdin.end(input);
  return running;
}

export function startHansa(args, options = {}) {
  return start([process.execPath, ...HANSA, ...args], options);
}

/** Waits for a condition, and fails at once if the process ends first. */
export async function until(running, condition) {
  while (!condition()) {
    if (!children.has(running)) throw new Error(`It ended: ${running.stderr}`);
    await sleep(10);
  }
}

/** Someone with a home and a working folder of their own. */
export class Person {
  home = join(scratch(), 'home');
  cwd = scratch();

  run(args, input: string | Buffer = '') {
    return startHansa(args, { env: { HANSA_HOME: this.home }, cwd: this.cwd, input }).ended;
  }

  async ok(args, input = undefined) {
    const { status, stdout, stderr } = await this.run(args, input);
    if (status !== 0) throw new Error(`hansa ${args.join(' ')} failed: ${stderr}`);
    return stdout;
  }

  async json(args, input = undefined) {
    return JSON.parse(await this.ok([...args, '--json'], input));
  }

  /** The code of the failure, which must be JSON on stderr with nothing on stdout. */
  async refusal(args, input = undefined) {
    const { status, stdout, stderr } = await this.run([...args, '--json'], input);
    expect({ failed: status > 0, stdout }).toEqual({ failed: true, stdout: '' });
    return JSON.parse(stderr).code;
  }

  async login({ domains, passwords }, user) {
    const server = domains[user.split('@')[1]].uas;
    await this.ok(['login', user, '--server', server, '--password-stdin'], `${passwords[user]}\n`);
    return this;
  }
}

export function launchDemo(dir, env = {}, port = 0) {
  return startHansa(['demo', '--dir', dir, '--port', String(port)], { env });
}

/** A demo on the tests' database, and on ports that no other test gets. */
export async function startSharedDemo() {
  return startDemo(scratch(), { HANSA_DATABASE_URL: process.env.HANSA_TEST_DATABASE_URL }, await freePort(9));
}

export async function startDemo(dir, env = {}, port = 0) {
  const running = launchDemo(dir, env, port);
  await until(running, () => running.stdout.includes('Ctrl-C') && existsSync(join(dir, 'demo.json')));
  return Object.assign(running, { manifest: JSON.parse(readFileSync(join(dir, 'demo.json'), 'utf8')) });
}
