// Run by `npm run test:package`. With --git, it installs the last commit from git in place of the tarball.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { inRoot, root } from '../../../scripts/steps/root.mjs';

const NODE_24 = 'node@24.11.1';
const fromGit = process.argv.includes('--git');
const folder = mkdtempSync(join(tmpdir(), 'hansa-package-'));
const project = join(folder, 'project');
const installed = join(project, 'node_modules/hansa');
const node24 = join(folder, 'node/node_modules/node/bin');
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('HANSA_')));
const onNode24 = { ...env, PATH: node24 + delimiter + env.PATH };

async function run([program, ...args], options = {}) {
  const { stdout } = await promisify(execFile)(program, args, { cwd: project, env, ...options }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

function install(prefix, ...args) {
  mkdirSync(prefix);
  const flags = ['--engine-strict', '--prefer-offline', '--no-audit', '--no-fund'];
  return run(['npm', 'install', '--prefix', prefix, ...flags, ...args], { cwd: prefix });
}

async function installHansa() {
  if (fromGit) {
    const commit = (await run(['git', 'rev-parse', 'HEAD'], { cwd: root })).trim();
    return install(project, `git+${pathToFileURL(resolve(root)).href}#${commit}`);
  }
  await run(['npm', 'pack', '--pack-destination', folder], { cwd: root });
  const tarball = readdirSync(folder).find((name) => name.endsWith('.tgz'));
  return install(project, '--ignore-scripts', join(folder, tarball));
}

describe(`the package, installed from ${fromGit ? 'git' : 'its tarball'} in an empty folder`, () => {
  let demo;
  let manifest;

  before(async () => {
    await Promise.all([installHansa(), install(join(folder, 'node'), NODE_24)]);
    const child = spawn(join(project, 'node_modules/.bin/hansa'), ['demo', '--dir', 'demo', '--port', '0'], {
      cwd: project,
      env: onNode24,
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    demo = { child, ended: once(child, 'close') };
    await new Promise((ready, reject) => {
      let printed = '';
      child.stdout.on('data', (chunk) => (printed += chunk).includes('Ctrl-C') && ready());
      demo.ended.then(() => reject(new Error(`The demo ended: ${printed}`)), reject);
    });
    manifest = JSON.parse(readFileSync(join(project, 'demo/demo.json'), 'utf8'));
  });

  after(async () => {
    demo?.child.kill('SIGTERM');
    await demo?.ended;
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });

  test('holds no tests and no sources', () => {
    const files = readdirSync(installed, { recursive: true }).filter((file) => !file.startsWith('node_modules'));
    assert.ok(files.includes('dist/console/index.html'));
    const unwanted = /^(apps|libs|scripts|test|dist\/apps\/console)\b|\.spec\.|\.map$|(?<!\.d)\.tsx?$/;
    assert.deepEqual(
      files.filter((file) => unwanted.test(file)),
      [],
    );
  });

  test('runs the demo on Node 24, with the console', async () => {
    assert.match(await run(['node', '--version'], { env: onNode24 }), /^v24\./);
    const page = await fetch(`${manifest.domains['south.example'].uas}/console/`);
    const [, script] = /<script type="module"[^>]* src="([^"]+)"/.exec(await page.text());
    const answer = await fetch(new URL(script, page.url));
    assert.match(answer.headers.get('content-type'), /javascript/);
    assert.equal(await answer.text(), readFileSync(join(installed, 'dist/console', script), 'utf8'));
  });

  for (const [version, node] of [
    [process.versions.node, process.execPath],
    ['24', join(node24, 'node')],
  ]) {
    test(`runs the example on Node ${version}, which loads no part of a server`, async () => {
      copyFileSync(join(installed, 'examples/delegate.mjs'), join(project, 'delegate.mjs'));
      const guard = pathToFileURL(inRoot('test/system/install/refuse-server-modules.mjs')).href;
      const printed = await run([node, '--import', guard, 'delegate.mjs', 'demo/demo.json']);
      assert.match(printed, /^report-2008\.txt: (?!refused).*2008/);
      assert.match(printed, /^report-2010\.txt: refused, out_of_scope$/m);
      const nest = ['--input-type=module', '--eval', 'import "@nestjs/common"'];
      await assert.rejects(run([node, '--import', guard, ...nest]), /is part of a server/);
    });
  }

  test('gives a strict TypeScript program its types', async () => {
    const program = `
      import { Client, delegate, statObject, type Credential } from 'hansa';
      declare const credential: Credential;
      const client = new Client({ credential: delegate(credential, { rules: [{ ops: ['read'] }] }) });
      export const size: number = (await statObject(client, 'hansa://south.example/fedstore/a')).size;
      // @ts-expect-error There is no such operation.
      delegate(credential, { rules: [{ ops: ['fly'] }] });`;
    writeFileSync(join(project, 'consumer.mts'), program);
    const tsc = [process.execPath, inRoot('node_modules/typescript/bin/tsc'), '--noEmit', '--strict'];
    const forNode = ['--module', 'nodenext', '--types', 'node', '--typeRoots', inRoot('node_modules/@types')];
    assert.equal(await run([...tsc, ...forNode, '--skipDefaultLibCheck', 'consumer.mts']), '');
  });
});
