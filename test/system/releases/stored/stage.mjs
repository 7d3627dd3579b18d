import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import pg from 'pg';
import { freePort } from '../../../harness/ports.cjs';

const PRELOAD = fileURLToPath(new URL('staged.cjs', import.meta.url));
const SQL_CLOCKS = ['now', 'transaction_timestamp', 'statement_timestamp', 'clock_timestamp'];

async function execute(url, sql) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  await client.query(sql).finally(() => client.end());
}

/**
 * A folder and a database in which `hansa` processes find the date and the ports that a backup was made with. A backup is
 * full of both, in signed and sealed form, so the surroundings are fitted to it and it stays as the release wrote it.
 */
export class Stage {
  folder = mkdtempSync(join(tmpdir(), 'hansa-stage-'));
  /** The built checkout that processes start from. */
  product;
  #database = `stage_${randomBytes(8).toString('hex')}`;
  #running = new Map();
  #offsetMs;
  #ports;

  /** Each of `ports` stands for a free one, and is itself never used. */
  async open({ product, time, ports }) {
    const free = await Promise.all(ports.map(() => freePort()));
    this.product = product;
    this.#ports = Object.fromEntries(ports.map((port, at) => [port, free[at]]));
    const server = process.env.HANSA_TEST_DATABASE_URL;
    await execute(server, `CREATE DATABASE ${this.#database}`);
    this.databaseUrl = server.replace(/^([^/]*\/\/[^/?]*)[^?]*/, `$1/${this.#database}`);
    // Each database has a pg_catalog of its own. PostgreSQL finds a built-in function by its id, so it has to step aside.
    for (const name of SQL_CLOCKS)
      await execute(this.databaseUrl, `ALTER FUNCTION pg_catalog.${name}() RENAME TO real_${name}`);
    await this.setClock(time);
  }

  /** For the database, and for the processes that start from now on. */
  async setClock(time) {
    this.#offsetMs = time - Date.now();
    const functions = SQL_CLOCKS.map(
      (name) => `CREATE OR REPLACE FUNCTION pg_catalog.${name}() RETURNS timestamptz LANGUAGE sql
        ${name === 'clock_timestamp' ? 'VOLATILE' : 'STABLE'}
        RETURN pg_catalog.real_${name}() + make_interval(secs => ${this.#offsetMs / 1000})`,
    );
    await execute(this.databaseUrl, functions.join(';'));
  }

  path(...parts) {
    return join(this.folder, ...parts);
  }

  #start(args, cwd, env) {
    mkdirSync(cwd, { recursive: true });
    const stage = JSON.stringify({ offsetMs: this.#offsetMs, ports: this.#ports });
    return spawn(process.execPath, ['--no-opt', '-r', PRELOAD, join(this.product, 'bin/hansa.js'), ...args], {
      cwd,
      env: { PATH: process.env.PATH, HOME: this.folder, HANSA_TEST_STAGE: stage, ...env },
    });
  }

  /** A command's JSON result. A failure is thrown, with its `code`. */
  async #result(args, cwd, env, input = '') {
    const child = this.#start([...args, '--json'], cwd, env);
    child.stdin.on('error', () => undefined).end(input);
    const [stdout, stderr, [status]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, 'close'),
    ]);
    if (status === 0) return stdout === '' ? undefined : JSON.parse(stdout);
    const code = /"code": ?"(\w+)"/.exec(stderr)?.[1];
    throw Object.assign(new Error(`hansa ${args.join(' ')} failed: ${stderr}${stdout}`), { code });
  }

  /** Runs a command for someone whose state is in homes/PERSON. */
  as(person, args, input = undefined) {
    return this.#result(args, this.folder, { HANSA_HOME: this.path('homes', person) }, input);
  }

  #databaseOf(installation) {
    return { HANSA_DATABASE_URL: this.databaseUrl, HANSA_DATABASE_SCHEMA_PREFIX: installation };
  }

  /** Runs a command in an installation's folder. */
  at(installation, args, input = undefined) {
    return this.#result(args, this.path(installation), this.#databaseOf(installation), input);
  }

  async serve(installation) {
    const child = this.#start(['serve', '--json'], this.path(installation), this.#databaseOf(installation));
    const log = text(child.stderr);
    const ended = once(child, 'close');
    this.#running.set(installation, () => (child.kill('SIGTERM'), ended));
    const ready = await Promise.race([once(child.stdout, 'data').then(() => true), ended.then(() => false)]);
    if (!ready) throw new Error(`${installation} did not start: ${(await log).slice(-2000)}`);
  }

  async stop(installation) {
    await this.#running.get(installation)();
    this.#running.delete(installation);
  }

  async stopAll() {
    await Promise.all([...this.#running.keys()].map((installation) => this.stop(installation)));
  }

  /** One exchange with a service on the stage. */
  async http(url, { method = 'GET', token = undefined, headers = {}, body = undefined } = {}) {
    const { host, port, pathname, search } = new URL(url);
    if (!this.#ports[port]) throw new Error(`${url} is not on the stage.`);
    const sent = request(`http://127.0.0.1:${this.#ports[port]}${pathname}${search}`, {
      method,
      agent: false,
      headers: { host, ...(token && { authorization: `Bearer ${token}` }), ...headers },
    });
    const [response] = await once(sent.end(body), 'response');
    const bytes = await buffer(response);
    const json = /json/.test(response.headers['content-type']) && bytes.length > 0 ? JSON.parse(bytes) : undefined;
    return { status: response.statusCode, headers: response.headers, bytes, json, code: json?.code };
  }

  /** The same, but a refusal is thrown, with its `code`. */
  async ok(url, options = undefined) {
    const answer = await this.http(url, options);
    if (answer.status < 300) return answer;
    throw Object.assign(new Error(`${url} answered ${answer.status}: ${answer.bytes}`), { code: answer.code });
  }

  async close() {
    await this.stopAll();
    await execute(process.env.HANSA_TEST_DATABASE_URL, `DROP DATABASE IF EXISTS ${this.#database} WITH (FORCE)`);
    rmSync(this.folder, { recursive: true, force: true });
  }
}
