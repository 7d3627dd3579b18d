import { once } from 'node:events';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { cleanUp, FEDSTORE, launchDemo, Person, scratch, startDemo, until } from '../../../harness/command.js';

const REPORT = `${FEDSTORE}/reports/report-2008.txt`;
const SLOW = 240_000;

afterAll(cleanUp);

test(
  'a demo keeps its data, its ports and what its user changed, and stops cleanly',
  async () => {
    const dir = scratch();
    const file = join(dir, 'demo.json');
    const first = await startDemo(dir);
    expect(first.stdout).toMatch(/4\. Download .*report-2008/);
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(Object.keys(first.manifest.passwords)).toHaveLength(9);
    const admin = await new Person().login(first.manifest, 'admin@south.example');
    await admin.ok(['put', '-', `${FEDSTORE}/kept.txt`], 'kept');
    await admin.ok(['rm', REPORT]);

    const rival = await launchDemo(dir).ended;
    expect([rival.status, rival.stderr, existsSync(file)]).toEqual([
      1,
      expect.stringContaining('already running'),
      true,
    ]);

    first.child.kill('SIGINT');
    expect([(await first.ended).status, existsSync(file)]).toEqual([0, false]);
    const elsewhere = await launchDemo(dir, { HANSA_DATABASE_URL: process.env.HANSA_TEST_DATABASE_URL }).ended;
    expect(elsewhere.stderr).toContain('Unset HANSA_DATABASE_URL');

    const second = await startDemo(dir);
    expect(second.manifest).toEqual(first.manifest);
    expect(second.stdout).toMatch(/The download failed: .*\(not_found\)/);
    expect(await admin.ok(['get', `${FEDSTORE}/kept.txt`, '-'])).toBe('kept');
    const written = readFileSync(join(dir, 'services.log'), 'utf8') + first.stdout + first.stderr;
    for (const password of Object.values(first.manifest.passwords)) expect(written).not.toContain(password);

    second.child.kill('SIGKILL');
    await second.ended;
    const third = launchDemo(dir);
    await until(third, () => third.stderr.includes('Starting'));
    expect(existsSync(file)).toBe(false);
    third.child.kill('SIGTERM');
    expect((await third.ended).status).toBe(0);
  },
  SLOW,
);

test(
  'a set-up that is killed at several points is completed by the next start',
  async () => {
    const dir = scratch();
    const env = { HANSA_DATABASE_URL: process.env.HANSA_TEST_DATABASE_URL };
    const has = (name, text) => () =>
      existsSync(join(dir, name)) && readFileSync(join(dir, name), 'utf8').includes(text);
    for (const reached of [
      has('services.log', 'Listening'),
      has('state.json', 'enrolmentToken'),
      has('services.log', '"dc","url"'),
    ]) {
      const running = launchDemo(dir, env);
      await until(running, reached);
      running.child.kill('SIGKILL');
      await running.ended;
    }
    const { manifest, stderr } = await startDemo(dir, env);
    expect(stderr).toContain('Setting up');
    const member = await new Person().login(manifest, 'member@west.example');
    expect(await member.json(['ls', `${FEDSTORE}/reports`])).toHaveLength(3);
  },
  SLOW,
);

test('a port in use is named, and the folder is not bound to it', async () => {
  const holder = createServer().listen(0, '127.0.0.1');
  await once(holder, 'listening');
  const { port } = holder.address() as { port: number };
  const dir = scratch();
  const { status, stderr } = await launchDemo(dir, {}, port).ended.finally(() => holder.close());
  expect([status, stderr]).toEqual([1, expect.stringMatching(`^hansa: Port ${port} .* is in use.*--port 0.*\n$`)]);
  expect(existsSync(join(dir, 'state.json'))).toBe(false);
});
