import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { cleanUp } from '../../harness/command.js';
import { eventually } from '../../harness/index.js';
import { needing } from '../../harness/programs.js';
import { ComposeProject, instruction, ROOT, succeeded } from './compose-project.js';

needing('docker-compose', 'openssl').describe('the Compose file', () => {
  let project;

  beforeAll(async () => {
    project = new ComposeProject();
    await project.load();
    await project.up();
  }, 240_000);

  afterAll(async () => {
    await Promise.all(Object.values(project.running).map(({ child, ended }) => (child.kill('SIGTERM'), ended)));
    await project.stopPostgres();
    await cleanUp();
  });

  /** One of the manual's lines: `hansa …`, with `< secrets/NAME` after it or `echo '…' |` before it. */
  function follow(line) {
    const [, text, command, secret] = /^(?:echo '(.*)' \| )?hansa (.*?)(?: < secrets\/(.*))?$/.exec(line);
    return succeeded(project.run('hansa', command.split(' '), secret ? project.secret(secret) : `${text ?? ''}\n`));
  }

  test("the manual's commands take a file from South's two DCs to a user of North", async () => {
    const manual = readFileSync(join(ROOT, 'docs/start/containers.md'), 'utf8');
    const printed = [];
    for (const line of manual.match(/^(echo .* \| )?hansa .*/gm)) printed.push(await follow(line));
    expect(printed.at(-2)).toContain('admin@north.example');
    expect(printed.at(-1)).toBe('Hello from the south\n');

    for (const dc of ['dc1', 'dc2']) {
      const volume = join(project.folder, 'volumes', dc);
      const files = () => readdirSync(volume, { recursive: true }).map((name) => join(volume, name));
      const contents = () => files().flatMap((file) => (statSync(file).isFile() ? [readFileSync(file, 'utf8')] : []));
      await eventually(() => expect(contents()).toContain('Hello from the south\n'));
    }
  }, 180_000);

  test('no container is root, and a DC holds no secret of the other services', () => {
    expect(instruction('USER')).toBe('1000:1000');
    const { services } = project.file;
    expect(Object.values(services).filter(({ user }) => user !== undefined)).toEqual([]);
    for (const dc of ['dc1', 'dc2']) {
      const held = services[`south-${dc}`].secrets.map(({ source }) => source);
      expect(held.filter((name) => !name.startsWith(`${dc}-`))).toEqual(['south-ca']);
    }
  });

  test("a service's role cannot open another's database", async () => {
    const connectionString = project.reachable(project.secret('dc1-database').trim()).replace(/dc1$/, 'sm');
    await expect(new pg.Client({ connectionString }).connect()).rejects.toThrow('permission denied for database');
  });

  test('secrets are random and private, and making them again renews only the certificates', async () => {
    const names = Object.keys(project.file.secrets);
    const before = new Map(names.map((name) => [name, project.secret(name)]));
    expect(new Set(before.values()).size).toBe(names.length);
    expect(statSync(join(project.folder, 'secrets')).mode & 0o777).toBe(0o700);
    await project.makeSecrets();
    const changed = names.filter((name) => project.secret(name) !== before.get(name));
    expect(changed).toEqual(names.filter((name) => name.endsWith('-tls-certificate')));
  });

  test('a later "up" needs no password, and the health check fails once a service has stopped', async () => {
    const { child, ended } = project.running['north-uas'];
    child.kill('SIGTERM');
    expect((await ended).status).toBe(0);
    expect(await succeeded(project.run('federate'))).toContain('paired');
    const { test: check } = project.file.services['north-uas'].healthcheck;
    expect((await project.exec('north-uas', check.slice(1)).ended).status).toBe(1);
  });
});
