import { readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { cleanUp, scratch, start, until } from '../../harness/command.js';
import { freePort } from '../../harness/ports.cjs';

const ROOT = resolve(__dirname, '../../..');
const HARNESS = join(ROOT, 'test/harness');

afterAll(cleanUp);

/** Runs one spec under the suite's own environment and reporter, with no program on PATH. */
function startSpec(code, env = {}) {
  const rootDir = scratch();
  writeFileSync(join(rootDir, 'one.spec.ts'), `import { needing } from '${HARNESS}/programs';\n${code}`);
  const config = {
    rootDir,
    testEnvironment: join(HARNESS, 'built-environment.cjs'),
    transform: { '\\.ts$': join(ROOT, 'node_modules/@swc/jest/index.js') },
    reporters: ['default', join(HARNESS, 'skips-reporter.cjs')],
  };
  const jest = [process.execPath, join(ROOT, 'node_modules/jest/bin/jest.js'), '--config', JSON.stringify(config)];
  return start(jest, { env: { PATH: rootDir, ...env } });
}

test('every file that is named like a test is one that CI runs', () => {
  const files = ['apps', 'libs', 'test'].flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }));
  const others = files.filter((file) => /\.(spec|test)\./.test(file) && !file.endsWith('.spec.ts'));
  expect(others).toEqual(['system/install/package.test.mjs']);
});

test('a run ends with what it skipped and how to get it, and fails for that where nothing may be skipped', async () => {
  const spec = "needing('nginx').test('proxies', () => { throw new Error('It ran.'); });";
  const lenient = await startSpec(spec).ended;
  expect(lenient.status).toBe(0);
  expect(lenient.stderr).toMatch(/one\.spec\.ts +1 +nginx\n.*\n.*apt-get install nginx-light\n.*test:programs\n$/);
  const strict = await startSpec(spec, { HANSA_TEST_NO_SKIPS: '1' }).ended;
  expect(strict).toMatchObject({ status: 1, stderr: expect.stringMatching(/may not be skipped:\n.*proxies/) });
});

test.each([
  ['skips a test by itself', "test.skip('later', () => {});", /may not be skipped:\n.*later/],
  ['prints a warning', "test('warns', () => process.emitWarning('Too old'));", /This file printed:\s+.*Too old/],
])('a file that %s fails the run', async (_what, spec, complaint) => {
  expect(await startSpec(spec).ended).toMatchObject({ status: 1, stderr: expect.stringMatching(complaint) });
});

test('a file that leaves a timer and a server running fails', async () => {
  const running = startSpec(`test('leaks', () => {
    setInterval(() => {}, 1000);
    require('node:net').createServer().listen(0, '127.0.0.1');
  });`);
  await until(running, () => running.stderr.includes('Test Suites:'));
  expect(running.stderr).toMatch(/left running:\s+a timer, started\s+by .*one\.spec.*a server.*Test Suites: 1 failed/s);
});

test('two processes never get the same port', async () => {
  const take = `(async () => {
    const { freePort } = require(${JSON.stringify(join(HARNESS, 'ports.cjs'))});
    for (let n = 0; n < 1000; n++) console.log(await freePort());
  })()`;
  const ours = await Promise.all(Array.from({ length: 200 }, () => freePort()));
  const theirs = (await start([process.execPath, '--eval', take]).ended).stdout.trim().split('\n').map(Number);
  expect(new Set([...ours, ...theirs]).size).toBe(1200);
});
