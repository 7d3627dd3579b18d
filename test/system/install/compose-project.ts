import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import pg from 'pg';
import { parse } from 'yaml';
import { startEmbeddedPostgres } from '#embedded-postgres';
import { BIN, scratch, start, until } from '../../harness/command.js';
import { eventually } from '../../harness/index.js';
import { programPath } from '../../harness/programs.js';
import { movePorts, onLoopback } from './loopback.js';

export const ROOT = resolve(__dirname, '../../..');
const PROGRAMS = { hansa: [process.execPath, BIN], node: [process.execPath] };

/** What the Dockerfile's last such instruction says. */
export function instruction(name) {
  const lines = readFileSync(join(ROOT, 'Dockerfile'), 'utf8').split('\n');
  return lines.findLast((line) => line.startsWith(`${name} `)).slice(name.length + 1);
}

export async function succeeded(running) {
  const { status, stdout, stderr } = await running.ended;
  if (status !== 0) throw new Error(`${running.child.spawnargs.join(' ')} failed: ${stdout}${stderr}`);
  return stdout;
}

/**
 * docker-compose.yml without an engine. Each container is a process with its own command and environment, which finds
 * only its own secrets and volumes at their paths. The embedded PostgreSQL stands in for the postgres image.
 */
export class ComposeProject {
  folder = scratch();
  running = {};
  #started = {};
  #postgres;
  #ports;
  file;

  makeSecrets() {
    return succeeded(start([join(ROOT, 'deploy/compose/make-secrets.sh')], { cwd: this.folder }));
  }

  secret(name) {
    return readFileSync(this.file.secrets[name].file, 'utf8');
  }

  async load() {
    await this.makeSecrets();
    copyFileSync(join(ROOT, 'docker-compose.yml'), join(this.folder, 'docker-compose.yml'));
    const config = start([programPath('docker-compose'), '--profile', 'tools', 'config'], { cwd: this.folder });
    this.file = parse(await succeeded(config));
    const published = Object.values(this.file.services).flatMap(({ ports = [] }) => ports);
    this.#ports = await movePorts(published.map((port) => port.target ?? port.split(':').at(-1).split('/')[0]));
  }

  async up() {
    const names = Object.keys(this.file.services).filter((name) => !this.file.services[name].profiles);
    await Promise.all(names.map((name) => this.#up(name)));
  }

  /** Like `docker compose run`. */
  run(name, command = this.file.services[name].command, input = '') {
    const { entrypoint = JSON.parse(instruction('ENTRYPOINT')) } = this.file.services[name];
    return this.exec(name, [...entrypoint, ...command], input);
  }

  /** Like `docker compose exec`. */
  exec(name, [program, ...args], input = '') {
    const { environment = {} } = this.file.services[name];
    const inside = this.#mount(name);
    const settings = Object.entries(environment).map(([key, value]) => [key, inside(String(value))]);
    const hosts = Object.values(this.file.services).flatMap(({ networks }) => networks?.default?.aliases ?? []);
    const env = { ...Object.fromEntries(settings), ...onLoopback(hosts) };
    const cwd = inside(instruction('WORKDIR'));
    mkdirSync(cwd, { recursive: true });
    return start([...PROGRAMS[program], ...args.map(inside)], { env, cwd, input });
  }

  /** A database URL, as it is outside the containers. */
  reachable(text) {
    return text.replace('@postgres:5432/', `@${new URL(this.#postgres.url).host}/`);
  }

  async stopPostgres() {
    await this.#postgres?.stop();
  }

  #up(name) {
    return (this.#started[name] ??= this.#start(name));
  }

  async #start(name) {
    const { depends_on: needs = {}, healthcheck } = this.file.services[name];
    await Promise.all(Object.keys(needs).map((other) => this.#up(other)));
    if (name === 'postgres') return this.#startPostgres();
    const running = (this.running[name] = this.run(name));
    if (!healthcheck) return succeeded(running);
    await until(running, () => running.stdout.includes('is ready'));
    await eventually(() => succeeded(this.exec(name, healthcheck.test.slice(1))));
  }

  async #startPostgres() {
    this.#postgres = await startEmbeddedPostgres({ directory: join(scratch(), 'postgres') });
    const { secrets } = this.file.services.postgres;
    const { source } = secrets.find(({ target }) => target?.startsWith('/docker-entrypoint-initdb.d/'));
    const client = new pg.Client({ connectionString: this.#postgres.url });
    await client.connect();
    for (const statement of this.secret(source).trim().split('\n')) await client.query(statement);
    await client.end();
  }

  /** Lays out a container's files, and gives a function that says what a path, address or port in it is out here. */
  #mount(name) {
    const { secrets = [], volumes = [] } = this.file.services[name];
    const own = join(this.folder, 'containers', name);
    mkdirSync(join(own, 'run/secrets'), { recursive: true });
    for (const { source } of secrets) {
      const file = join(own, 'run/secrets', source);
      if (!existsSync(file)) writeFileSync(file, this.reachable(this.secret(source)));
    }
    const mounts = volumes
      .map((volume) => volume.split(':'))
      .map(([volume, path]) => [path, join(this.folder, 'volumes', volume)]);
    const places = [...mounts, ['/opt/hansa', ROOT], ['', own]];
    const { subnet } = this.file.networks.default.ipam.config[0];
    return (text) => {
      if (text === '0.0.0.0') return '127.0.0.1';
      if (text === subnet) return '127.0.0.0/8';
      if (!text.startsWith('/')) return this.#ports(text);
      const [path, place] = places.find(([each]) => `${text}/`.startsWith(`${each}/`));
      return place + text.slice(path.length);
    };
  }
}
