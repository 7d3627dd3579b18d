import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join, resolve } from 'node:path';
import { Client, getFile, listObjects, putObject, signIn } from '#client';
import { cleanUp, HANSA, Person, start } from '../../harness/command.js';
import { startDomain } from '../../harness/index.js';

const ROOT = resolve(__dirname, '../../..');
const NODE = [process.execPath, '--require', join(__dirname, 'like-windows.cjs')];
const at = (name) => `hansa://south.example/store/${name}`;

class OnWindows extends Person {
  run(args, input = '') {
    return start([...NODE, ...HANSA, ...args], { env: { HOME: this.cwd }, cwd: this.cwd, input }).ended;
  }
}

let south, client, person;
const local = (...parts) => join(person.cwd, ...parts);
const login = (who) =>
  who.login(
    { domains: { [south.name]: south.urls }, passwords: { 'admin@south.example': south.password } },
    'admin@south.example',
  );
const store = (files) => Promise.all(Object.entries(files).map(([name, text]) => putObject(client, at(name), text)));

async function failuresOf(args) {
  const { failures } = JSON.parse((await person.run([...args, '--json'])).stdout);
  return Object.fromEntries(failures.map(({ path, code }) => [path.slice(at('').length), code]));
}

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true });
  await south.addNamespace('store');
  client = new Client({
    session: await signIn({ server: south.urls.uas, username: 'admin', password: south.password }),
  });
  person = await login(new OnWindows());
}, 120_000);

afterAll(async () => {
  client?.close();
  await cleanUp();
  await south?.close();
});

describe('where Node fails as it does on Windows', () => {
  test('files go up, across and down, and are shared', async () => {
    fs.mkdirSync(local('up/deep'), { recursive: true });
    fs.writeFileSync(local('up/deep/a.txt'), 'first');
    await person.ok(['sync', 'up', at('work')]);
    await person.ok(['get', '-r', at('work'), 'down']);
    await person.ok(['put', '-', at('work/deep/a.txt')], 'second');
    await person.ok(['cp', at('work/deep/a.txt'), at('work/b.txt')]);
    await person.ok(['sync', at('work'), 'down']);
    expect(['deep/a.txt', 'b.txt'].map((name) => fs.readFileSync(local('down', name), 'utf8'))).toEqual([
      'second',
      'second',
    ]);
    expect(await person.ok(['ls', at('work/')])).toContain('b.txt');
    expect(await person.ok(['share', at('work/b.txt')])).toContain('/s/');
  }, 120_000);

  test('a second login replaces the first, and an administrator is served', async () => {
    await login(person);
    await person.ok(['group', 'create', 'lab']);
    expect(await person.ok(['group', 'list'])).toContain('lab');
  });

  test('a drive letter is not taken for a remote place', async () => {
    fs.mkdirSync(local('C:'));
    fs.writeFileSync(local('C:/notes.txt'), 'notes');
    await person.ok(['cp', 'C://notes.txt', at('notes.txt')]);
    expect(await person.ok(['get', at('notes.txt'), '-'])).toBe('notes');
  });

  test('an interrupted download goes on from where it stopped', async () => {
    const content = randomBytes(8 * 1024 * 1024);
    await store({ large: content });
    const stop = new AbortController();
    const onProgress = (bytes) => bytes > content.length / 2 && stop.abort();
    fs.mkdirSync(local('resumed'));
    await expect(
      getFile(client, at('large'), local('resumed/large'), { signal: stop.signal, onProgress }),
    ).rejects.toThrow();
    const part = local(
      'resumed',
      fs.readdirSync(local('resumed')).find((name) => name.endsWith('.part')),
    );
    // A second descriptor keeps the file's number from being used again.
    const kept = fs.openSync(part);
    await person.ok(['get', at('large'), 'resumed']);
    expect(fs.statSync(local('resumed/large')).ino).toBe(fs.fstatSync(kept).ino);
    fs.closeSync(kept);
    expect(fs.readFileSync(local('resumed/large')).equals(content)).toBe(true);
  });

  test('a file that another program keeps open stays, and the error says so', async () => {
    await store({ 'in-use.txt': 'new' });
    fs.writeFileSync(local('in-use.txt'), 'old');
    expect((await person.run(['get', at('in-use.txt')])).stderr).toMatch(/open in another program/);
    expect(fs.readFileSync(local('in-use.txt'), 'utf8')).toBe('old');
  });

  test('a name that would leave the folder, or is a device, a stream or a wildcard, is refused', async () => {
    const names = ['..\\..\\out', 'C:x', 'a:stream', 'NUL', 'com1.txt', 'aux/a', 'a?', 'dot.', 'space '];
    await store(Object.fromEntries([...names, 'console.txt'].map((name) => [`odd/${name}`, 'x'])));
    expect(await failuresOf(['get', '-r', at('odd'), 'odd'])).toEqual(
      Object.fromEntries(names.map((name) => [`odd/${name}`, 'invalid_name'])),
    );
    expect(await person.refusal(['get', at('odd/NUL'), 'odd'])).toBe('invalid_name');
    expect(fs.readdirSync(local('odd'))).toEqual(['console.txt']);
  });

  test('a move keeps objects whose names differ only in case, which a disk that knows case takes', async () => {
    await store({ 'case/a.txt': 'small', 'case/A.txt': 'capital', 'case/b.txt': 'other' });
    expect(await failuresOf(['mv', '-r', at('case'), 'case'])).toEqual({
      'case/a.txt': 'conflict',
      'case/A.txt': 'conflict',
    });
    expect(fs.readdirSync(local('case'))).toEqual(['b.txt']);
    const left = [];
    for await (const { name } of listObjects(client, at('case/'), { recursive: true })) left.push(name);
    expect(left).toEqual(['case/A.txt', 'case/a.txt']);

    const here = await login(new Person());
    const knowsCase = !fs.existsSync(here.cwd.toUpperCase());
    await here.run(['get', '-r', at('case'), '.']);
    expect(fs.readdirSync(here.cwd).sort()).toEqual(knowsCase ? ['A.txt', 'a.txt'] : []);
  });

  test('--no-overwrite keeps a file whose name is in another case', async () => {
    await store({ 'kept/report.txt': 'theirs' });
    fs.mkdirSync(local('kept'));
    fs.writeFileSync(local('kept/REPORT.txt'), 'mine');
    expect(await failuresOf(['cp', '-r', '--no-overwrite', at('kept'), 'kept'])).toEqual({
      'kept/report.txt': 'precondition_failed',
    });
    expect(fs.readFileSync(local('kept/REPORT.txt'), 'utf8')).toBe('mine');
  });

  const embedded = `import { startEmbeddedPostgres } from '#embedded-postgres';
    await startEmbeddedPostgres({ directory: process.env.HOME });`;
  test.each([
    ['npm start', ['scripts/start.mjs']],
    ['npm test', ['scripts/test.mjs']],
    ['the embedded database', ['--input-type=module', '--eval', embedded]],
  ])('%s refuses to run, and names WSL', async (_what, args) => {
    const ended = await start([...NODE, ...args], { cwd: ROOT }).ended;
    expect(ended).toMatchObject({ status: 1, stderr: expect.stringContaining('wsl --install') });
  });

  test("a step of the build needs no shell, and its failure is the script's", async () => {
    const step = `import { run } from ${JSON.stringify(join(ROOT, 'scripts/steps/run.mjs'))};
      await run([process.execPath, '--print', '"built"']);
      await run([process.execPath, '--eval', 'process.exit(3)']);`;
    const running = start([...NODE, '--input-type=module', '--eval', step], {
      env: { npm_lifecycle_event: 'prepare' },
    });
    expect(await running.ended).toMatchObject({ status: 3, stdout: 'built\n' });
  });
});
