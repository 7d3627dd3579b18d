import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import pg from 'pg';
import { HANSA } from './command.js';
import { TestDomain } from './domain.js';
import { freshSettings, showLogLine } from './settings.js';

const WORD_OF = { uas: 'uas', aas: 'aas', securityManager: 'security-manager' };

/** Runs the built `hansa serve` with none of the environment's settings, and resolves once it is ready. */
export async function serve(args, { env = {}, cwd = undefined, logLines = [], hansa = HANSA } = {}) {
  const child = spawn(process.execPath, [...hansa, 'serve', '--json', ...args], {
    cwd,
    env: { PATH: process.env.PATH, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  createInterface({ input: child.stderr }).on('line', (line) => {
    logLines.push(line);
    showLogLine(line);
  });
  const ended = once(child, 'close').then(([status]) => status);
  const ready = once(createInterface({ input: child.stdout }), 'line');
  const [line] = await Promise.race([ready, ended.then(() => [])]);
  if (line === undefined) throw new Error(`hansa serve ended: ${logLines.slice(-5).join('\n')}`);
  const stop = (signal = 'SIGTERM') => (child.kill(signal), ended);
  return { ...JSON.parse(line), child, logLines, ended, stop };
}

/**
 * A `TestDomain` whose services are each a `hansa serve` process. A start reads `settings` and `options` afresh.
 * There is no `provider`.
 */
class ProcessDomain extends TestDomain {
  #folder = mkdtempSync(join(tmpdir(), 'hansa-domain-'));

  #configuration(service) {
    const { listen, url, services, database, masterKey, serviceSecret, ...rest } = this.settings[service];
    const { ca, ...options } = this.options[service];
    const section = { port: listen.port, url, ...options };
    return {
      ...rest,
      log: undefined,
      logLevel: 'debug',
      stopSeconds: 1,
      listen: listen.host,
      ca,
      masterKey: masterKey.toString('base64'),
      serviceSecret: serviceSecret?.toString('base64'),
      database: { url: database.url, schemaPrefix: database.schema, poolSize: database.poolSize },
      ...Object.fromEntries(Object.entries(services).map(([name, url]) => [name, { url }])),
      ...(service in WORD_OF ? { [service]: section } : { dc: { id: service, ...section } }),
    };
  }

  async start(service) {
    const file = join(this.#folder, `${service}.yaml`);
    writeFileSync(file, JSON.stringify(this.#configuration(service)), { mode: 0o600 });
    this.running[service] = await serve(
      [WORD_OF[service] ?? 'dc', '--config', file, ...(this.flags?.[service] ?? [])],
      {
        logLines: this.logLines,
        env: this.env,
      },
    );
  }

  /** With SIGKILL, it is a crash. */
  async stop(service, signal = 'SIGTERM') {
    await this.running[service]?.stop(signal);
    delete this.running[service];
  }

  async close() {
    await super.close();
    rmSync(this.#folder, { recursive: true, force: true });
  }

  async sql(service, text, values) {
    const { url, schema } = this.settings[service].database;
    const suffix = (WORD_OF[service] ?? `dc_${service}`).replaceAll('-', '_');
    const client = new pg.Client({ connectionString: url, options: `-c search_path=${schema}_${suffix}` });
    await client.connect();
    return (await client.query(text, values).finally(() => client.end())).rows;
  }
}

/** Like `startDomain`. `prepare(domain)` may change its settings before anything starts. */
export async function startProcessDomain(
  name,
  { resources = false, dcs = 1, options = {}, settings = {}, prepare = undefined } = {},
) {
  const domain = new ProcessDomain(name);
  const services = {};
  const shared = { domain: name, services, serviceSecret: randomBytes(32), ...settings };
  const names = resources ? ['uas', 'aas', 'securityManager'] : ['uas'];
  for (const service of names) {
    domain.settings[service] = await freshSettings(shared);
    domain.options[service] = { ...options[service] };
    domain.urls[service] = services[service] = domain.settings[service].url;
  }
  domain.options.uas.firstAdministrator = { name: 'admin', password: domain.password };
  try {
    await prepare?.(domain);
    const starts = names.map((service) => domain.start(service));
    await Promise.allSettled(starts);
    await Promise.all(starts);
    for (let n = 1; resources && n <= dcs; n++) await domain.addDc(`dc${n}`, options.dc);
  } catch (error) {
    await domain.close();
    throw error;
  }
  return domain;
}
