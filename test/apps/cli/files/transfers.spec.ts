import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Client, delegate, getObject, listConflicts, listObjects, putObject, signIn, statObject } from '#client';
import { Batch } from '../../../../apps/cli/src/files/transfer/batch.js';
import { LocalSide } from '../../../../apps/cli/src/files/transfer/local-side.js';
import { RemoteSide } from '../../../../apps/cli/src/files/transfer/remote-side.js';
import { routeBetween } from '../../../../apps/cli/src/files/transfer/routes.js';
import { sendFiles } from '../../../../apps/cli/src/files/transfer/send.js';
import { cleanUp, Person, scratch, startHansa, until } from '../../../harness/command.js';
import { eventually, startDomain } from '../../../harness/index.js';

jest.setTimeout(120_000);

let south, admin, client, credential;
const at = (name, namespace = 'store') => `hansa://south.example/${namespace}/${name}`;

/** Files by name; a name that ends in a slash is an empty folder. */
function localTree(files, root = scratch()) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(name.endsWith('/') ? join(root, name) : dirname(join(root, name)), { recursive: true });
    if (!name.endsWith('/')) fs.writeFileSync(join(root, name), content);
  }
  return root;
}

function onDisk(root, folder = '') {
  const entries = fs.readdirSync(join(root, folder), { withFileTypes: true });
  if (entries.length === 0 && folder) return { [folder]: '' };
  const read = (entry, name) =>
    entry.isDirectory()
      ? onDisk(root, `${name}/`)
      : { [name]: entry.isFile() ? fs.readFileSync(join(root, name), 'utf8') : 'link' };
  return Object.assign({}, ...entries.map((entry) => read(entry, folder + entry.name)));
}

async function remoteTree(folder, files) {
  await Promise.all(
    Object.entries(files).map(([name, content]) => putObject(client, at(`${folder}/${name}`), content)),
  );
  return at(folder);
}

async function stored(folder, namespace = 'store') {
  const files = {};
  for await (const { name } of listObjects(client, at(folder, namespace), { recursive: true })) {
    files[name.slice(folder.length + 1)] = await text((await getObject(client, at(name, namespace))).body);
  }
  return files;
}

/** The report of a command that must fail in part, with each failure as its last segment and code. */
async function partly(args) {
  const { status, stdout } = await admin.run([...args, '--json']);
  expect(status).toBe(1);
  const report = JSON.parse(stdout);
  return { ...report, failed: report.failures.map(({ path, code }) => `${path.split('/').at(-1)} ${code}`).sort() };
}

function holding(rules) {
  const file = join(scratch(), 'credential.json');
  fs.writeFileSync(file, JSON.stringify(delegate(credential, { rules })));
  return ['--credential', file];
}

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 2 });
  for (const [name, dcs] of Object.entries({ store: ['dc1'], other: ['dc2'], both: ['dc1', 'dc2'] })) {
    const input = `{ name: "${name}", dcs: ${JSON.stringify(dcs)} }`;
    await south.gql('securityManager', `mutation { createNamespace(input: ${input}) { name } }`);
  }
  admin = new Person();
  await admin.ok(['login', 'admin', '--server', south.urls.uas, '--password-stdin'], south.password);
  credential = await south.credential('admin', south, 'store');
  client = new Client({
    session: await signIn({ server: south.urls.uas, username: 'admin', password: south.password }),
  });
}, 120_000);
afterAll(async () => {
  client?.close();
  await cleanUp();
  await south?.close();
});

describe('folders', () => {
  const files = { a: 'one', 'deep/er/100% é?#.txt': 'two', 'deep/empty/': '', nothing: '' };

  test('a tree goes up and comes down whole, and then only what changed is sent', async () => {
    const [source, copy] = [localTree(files), join(scratch(), 'new')];
    expect(await admin.json(['put', '-r', source, at('trip')])).toMatchObject({ transferred: 3, foldersCreated: 1 });
    await admin.ok(['get', '-r', at('trip'), copy]);
    expect(onDisk(copy)).toEqual(files);
    localTree({ a: 'ONE' }, source);
    expect(await admin.json(['sync', source, at('trip')])).toMatchObject({
      unchanged: 2,
      changes: [{ action: 'copy', from: join(source, 'a'), to: at('trip/a'), size: 3 }],
    });
  });

  test('--delete spares what is excluded, swaps files and folders, and does what its dry run said', async () => {
    const remote = await remoteTree('swap', { 'was-file/x': 'x', 'was-folder': 'y', 'new.tmp': 'z' });
    const before = { 'was-file': '1', 'was-folder/in/y': '2', 'old/gone': '3', 'kept/my.tmp': '4' };
    const local = localTree(before);
    const args = ['sync', remote, local, '--delete', '--exclude', '*.tmp', '--parallel', '1'];
    const planned = await admin.json([...args, '--dry-run']);
    expect(onDisk(local)).toEqual(before);
    expect(await admin.json(args)).toEqual({ ...planned, dryRun: false });
    expect(onDisk(local)).toEqual({ 'was-file/x': 'x', 'was-folder': 'y', 'kept/my.tmp': '4' });
  });

  test('rm -r deletes what is chosen in a folder, and not its namesakes', async () => {
    await remoteTree('rm', { 'a/x.log': '1', 'a/y': '2', 'a/sub/': '', ab: '3' });
    await admin.ok(['rm', '-r', at('rm/a'), '--include', '*.log']);
    expect(Object.keys(await stored('rm'))).toEqual(['a/sub/', 'a/y', 'ab']);
    await admin.ok(['rm', '-r', at('rm/a')]);
    expect(await stored('rm')).toEqual({ ab: '3' });
    expect(await admin.refusal(['rm', '-r', at('')])).toBe('invalid_request');
  });

  test('a download that is killed is completed by the same command', async () => {
    const many = Object.fromEntries(Array.from({ length: 60 }, (_, index) => [`f${index}`, `content ${index}`]));
    const [remote, local] = [await remoteTree('killed', many), scratch()];
    const args = ['get', '-r', remote, local, '--parallel', '1'];
    const running = startHansa(args, { env: { HANSA_HOME: admin.home } });
    await until(running, () => fs.existsSync(join(local, 'f0')));
    running.child.kill('SIGKILL');
    await running.ended;
    localTree({ '.hansa-0123456789abcdef.part': 'litter' }, local);
    const arrived = Object.keys(onDisk(local)).filter((name) => name in many).length;
    expect(await admin.json(args)).toMatchObject({ unchanged: arrived, transferred: 60 - arrived });
    expect(onDisk(local)).toEqual(many);
  });
});

describe('what cannot be done', () => {
  test('no name writes through a link, and the other files still arrive', async () => {
    const long = 'n'.repeat(256);
    const names = ['fine', 'dir-link/a', 'dir-link/sub/', 'file-link', 'dangling', 'both', 'both/b', long];
    const remote = await remoteTree(
      'links',
      Object.fromEntries(names.map((one) => [one, one.endsWith('/') ? '' : 'x'])),
    );
    const [outside, local] = [localTree({ mine: 'mine' }), scratch()];
    fs.symlinkSync(outside, join(local, 'dir-link'));
    fs.symlinkSync(join(outside, 'mine'), join(local, 'file-link'));
    fs.symlinkSync(join(outside, 'new'), join(local, 'dangling'));
    const { failed } = await partly(['sync', remote, local, '--delete']);
    const conflicts = ['', 'a', 'both', 'dangling', 'file-link'].map((name) => `${name} conflict`);
    expect(failed).toEqual([...conflicts, `${long} invalid_name`]);
    expect(await admin.refusal(['get', at('links/file-link'), local])).toBe('conflict');
    expect(onDisk(outside)).toEqual({ mine: 'mine' });
    expect(onDisk(local)).toMatchObject({ fine: 'x', 'both/b': 'x' });
  });

  test.each(['../out', 'a/../../out', '/etc/out', '.hansa-0123456789abcdef.part'])(
    'the name %s is refused, even if a DC were to list it',
    (name) => expect(new LocalSide(scratch()).admit(name)).rejects.toMatchObject({ code: 'invalid_name' }),
  );

  test('links and names that are not UTF-8 are reported, and hold back --delete', async () => {
    const remote = await remoteTree('odd', { 'link/old': 'old' });
    const local = localTree({ fine: 'fine', 'line\nbreak': '' });
    fs.symlinkSync(scratch(), join(local, 'link'));
    fs.writeFileSync(Buffer.from(`${local}/caf\xe9`, 'latin1'), 'latin');
    expect(await partly(['sync', local, remote, '--delete'])).toMatchObject({
      failed: ['caf\ufffd invalid_name', 'line\nbreak invalid_name', 'link invalid_request'],
      deletionsWithheld: 1,
    });
    expect(await stored('odd')).toEqual({ fine: 'fine', 'link/old': 'old' });
  });

  test('a folder that cannot be read holds back --delete', async () => {
    // Too long a path stops root too, which permissions do not. It is made by moving one deep folder into another.
    const deep = `${'d'.repeat(250)}/`.repeat(9);
    const [root, inner] = [localTree({ [deep]: '' }), localTree({ [`more/${deep}`]: '' })];
    fs.renameSync(join(inner, 'more'), join(root, deep, 'more'));
    const remote = await remoteTree('unread', { old: 'old' });
    const report = await partly(['sync', root, remote, '--delete', '--include', 'old']);
    fs.renameSync(join(root, deep, 'more'), join(inner, 'more'));
    expect([report.failures.length, report.deletionsWithheld, await stored('unread')]).toEqual([1, 1, { old: 'old' }]);
  });

  test('--delete keeps what a credential hides, and everything if the source is mistyped', async () => {
    const files = { 'seen.txt': '1', 'hidden.csv': '2' };
    const [remote, local] = [await remoteTree('narrow', files), localTree({ ...files, 'gone.txt': '3' })];
    const narrow = holding([{ ops: ['read', 'list'], objects: { pattern: 'txt$' } }]);
    expect((await partly(['sync', remote, local, '--delete', ...narrow])).failed).toEqual(['hidden.csv out_of_scope']);
    expect(await admin.refusal(['sync', at('narow'), local, '--delete'])).toBe('not_found');
    expect(onDisk(local)).toEqual(files);
  });

  test('an object that was overwritten after it was looked at is not deleted', async () => {
    await remoteTree('raced', { a: 'seen' });
    const side = new RemoteSide(client, { namespace: 'store@south.example', name: 'raced' });
    const entry = await side.file('a');
    await remoteTree('raced', { a: 'newer' });
    await expect(side.remove(entry)).rejects.toMatchObject({ code: 'precondition_failed' });
    expect(await stored('raced')).toEqual({ a: 'newer' });
  });

  test('someone who may only create can upload a folder, and someone who may only read moves nothing', async () => {
    await admin.ok(['put', '-r', localTree({ a: '1' }), at('drop'), ...holding([{ ops: ['create'] }])]);
    const { failed } = await partly(['mv', '-r', at('drop'), at('taken'), ...holding([{ ops: ['read', 'list'] }])]);
    expect([failed, await stored('drop'), await stored('taken')]).toEqual([['a out_of_scope'], { a: '1' }, {}]);
  });
});

describe('cp and mv', () => {
  test('a folder is copied within its namespace and moved to another, with its labels', async () => {
    const files = { a: '1', 'sub/b': '2', 'empty/': '' };
    const labels = { type: 'text/csv', metadata: { run: '42' } };
    await remoteTree('from', files);
    await putObject(client, at('from/a'), '1', labels);
    await admin.ok(['cp', '-r', at('from'), at('copy')]);
    await admin.ok(['mv', '-r', at('copy'), at('moved', 'other')]);
    expect([await stored('from'), await stored('copy'), await stored('moved', 'other')]).toEqual([files, {}, files]);
    expect(await statObject(client, at('moved/a', 'other'))).toMatchObject(labels);
  });

  test('a move keeps what did not arrive, and never lands on itself', async () => {
    await remoteTree('mv', { 'x/a': 'new', 'x/b': 'same', 'x/c': 'c', 'y/a': 'old', 'y/b': 'same' });
    expect((await partly(['mv', '-r', at('mv/x'), at('mv/y'), '--no-overwrite'])).failed).toEqual([
      'a precondition_failed',
    ]);
    expect(await admin.refusal(['mv', '-r', at('mv/y'), at('mv/y/')])).toBe('invalid_request');
    expect(await admin.refusal(['mv', at('mv/y/a'), at('mv/y/')])).toBe('invalid_request');
    await admin.ok(['mv', at('mv/x/a'), at('mv/z')]);
    expect(await stored('mv')).toEqual({ z: 'new', 'y/a': 'old', 'y/b': 'same', 'y/c': 'c' });
  });
});

/** Runs a command for which `disk` is as `odd-disk.cjs` makes it. */
function onOddDisk(disk, args, { input = '', ...env } = {}) {
  const odd = {
    NODE_OPTIONS: `--require "${join(__dirname, 'odd-disk.cjs')}"`,
    ODD_DISK: disk,
    ODD_FOLDING: 'unicode',
  };
  return startHansa(args, { env: { HANSA_HOME: admin.home, ...odd, ...env }, input }).ended;
}

describe('a disk that takes two names for one', () => {
  test('a move keeps every object that would share a file, and takes the rest', async () => {
    const pairs = ['Makefile', 'makefile', 'caf\u00e9', 'cafe\u0301', 'Maße', 'MASSE', 'Docs/a', 'docs/a'];
    const kept = Object.fromEntries(pairs.map((name) => [name, name]));
    const [remote, disk] = [await remoteTree('folded', { ...kept, other: 'other' }), scratch()];
    expect((await onOddDisk(disk, ['mv', '-r', remote, disk])).status).toBe(1);
    expect([await stored('folded'), onDisk(disk)]).toEqual([kept, { other: 'other' }]);
  });

  test('names that meet by a rule that nobody foresaw fail a copy, and outlast a move and its repetition', async () => {
    const files = { 'chapter-1': 'one', 'chapter-2': 'two' };
    const [remote, disk, other] = [await remoteTree('short', files), scratch(), scratch()];
    const run = (command, to) => onOddDisk(to, [command, '-r', remote, to], { ODD_FOLDING: 'short' });
    expect(await run('cp', other)).toMatchObject({ status: 1, stderr: expect.stringContaining('for one') });
    expect([(await run('mv', disk)).status, await stored('short')]).toEqual([1, files]);
    expect((await run('mv', disk)).status).toBe(1);
    const left = [...Object.values(await stored('short')), ...Object.values(onDisk(disk))];
    expect(new Set(left)).toEqual(new Set(['one', 'two']));
  });

  test('a move replaces no file of another spelling, and makes no file of a folder', async () => {
    const files = { makefile: 'later', 'BUILD/a': 'a' };
    const before = { Makefile: 'moved earlier', build: 'a file' };
    const [remote, disk] = [await remoteTree('second', files), localTree(before)];
    expect((await onOddDisk(disk, ['mv', '-r', remote, disk])).status).toBe(1);
    expect([await stored('second'), onDisk(disk)]).toEqual([files, before]);
  });

  test('sync --delete follows a change of spelling, in both directions', async () => {
    const renamed = { README: 'same', 'docs/a': 'new', 'void/': '' };
    const old = { Readme: 'same', 'Docs/a': 'old', 'Docs/gone': 'x', 'Void/': '' };
    const [remote, disk] = [await remoteTree('respelled', renamed), localTree(old)];
    expect(await onOddDisk(disk, ['sync', remote, disk, '--delete'])).toMatchObject({ status: 0 });
    expect(onDisk(disk)).toEqual(renamed);
    expect(await onOddDisk(disk, ['sync', disk, await remoteTree('stale', old), '--delete'])).toMatchObject({
      status: 0,
    });
    expect(await stored('stale')).toEqual(renamed);
  });
});

describe('the source of a move', () => {
  test('stays if its copy cannot be written through to the disk', async () => {
    const [remote, disk] = [await remoteTree('unsynced', { 'sub/a': 'a' }), scratch()];
    const { status } = await onOddDisk(disk, ['mv', '-r', remote, disk], { ODD_FOLDING: 'none', ODD_SYNCS: disk });
    expect([status, await stored('unsynced')]).toEqual([1, { 'sub/a': 'a' }]);
  });

  test('goes if hard links join it to another, at either end', async () => {
    const local = localTree({ a: 'same' });
    fs.linkSync(join(local, 'a'), join(local, 'b'));
    await admin.ok(['mv', '-r', await remoteTree('linked', { a: 'same', b: 'other' }), local]);
    expect([await stored('linked'), onDisk(local)]).toEqual([{}, { a: 'same', b: 'other' }]);
    fs.linkSync(join(local, 'a'), join(local, 'c'));
    await admin.ok(['mv', '-r', local, at('linked')]);
    expect([await stored('linked'), fs.existsSync(local)]).toEqual([{ a: 'same', b: 'other', c: 'same' }, false]);
  });

  test.each(['source', 'copy'])('stays if the local %s changes, though its size and time do not', async (end) => {
    const local = localTree(end === 'source' ? { a: 'first' } : {});
    const write = (content) => (localTree({ a: content }, local), fs.utimesSync(join(local, 'a'), 1, 1));
    await (end === 'source' ? write('first') : remoteTree(`edited-${end}`, { a: 'first' }));
    const sides = [
      new LocalSide(local),
      new RemoteSide(client, { namespace: 'store@south.example', name: `edited-${end}` }),
    ];
    const [from, to] = end === 'source' ? sides : sides.reverse();
    const route = routeBetween(from, to, {});
    const copy = (...call) => route.copy(...call).finally(() => write('later'));
    const batch = new Batch({ json: true, parallel: 1 }, new AbortController().signal);
    const parcel = { entry: await from.file('a'), to: 'a', existing: undefined, admit: async () => undefined };
    await sendFiles(batch, { ...route, copy }, [parcel], { move: true });
    expect(batch.report.failures).toMatchObject([{ code: 'conflict' }]);
    expect([onDisk(local), await stored(`edited-${end}`)]).toEqual([{ a: 'later' }, { a: 'first' }]);
  });
});

describe('a slip with sync --delete', () => {
  const files = { a: '1', b: '2', c: '3' };

  test('--max-delete stops it before anything changes', async () => {
    const args = ['sync', localTree({ a: 'new' }), await remoteTree('limited', files)];
    expect(await admin.refusal([...args, '--delete', '--max-delete', '1'])).toBe('limit_exceeded');
    expect(await admin.refusal([...args, '--max-delete', '2'])).toBe('invalid_request');
    expect(await stored('limited')).toEqual(files);
    await admin.ok([...args, '--delete', '--max-delete', '2']);
    expect(await stored('limited')).toEqual({ a: 'new' });
  });

  test.each([
    ['warns a script', {}, 0, {}],
    ['stops at a terminal unless its user agrees', { ODD_TERMINAL: '1', input: '\n' }, 1, files],
    ['goes on at a terminal if its user agrees', { ODD_TERMINAL: '1', input: 'y\n' }, 0, {}],
  ])('an empty source %s', async (_what, env, status, left) => {
    const empty = scratch();
    const ended = await onOddDisk(
      empty,
      ['sync', empty, await remoteTree('emptied', { '': '', ...files }), '--delete'],
      env,
    );
    expect(ended).toMatchObject({
      status,
      stderr: expect.stringContaining('no files to copy, so --delete would remove 3'),
    });
    expect(await stored('emptied')).toEqual({ '': '', ...left });
  });
});

test('no metadata key is special to the client or the command', async () => {
  const given = ['--metadata', '__proto__=a', '--metadata', 'constructor=b'];
  await admin.ok(['put', '-r', localTree({ a: '1' }), at('keys'), ...given]);
  await admin.ok(['mv', '-r', at('keys'), at('keys', 'other')]);
  const { metadata } = await admin.json(['metadata', at('keys/a', 'other'), '--set', 'more=c']);
  expect(Object.entries(metadata).sort().join(' ')).toBe('__proto__,a constructor,b more,c');
});

test('conflict versions are listed, read, restored and discarded', async () => {
  const held = await south.credential('admin', south, 'both');
  async function writeAt(dc) {
    const pinned = new Client({ credential: { ...held, endpoints: [south.urls[dc]] } });
    for (const name of ['a', 'b']) await eventually(() => putObject(pinned, at(name, 'both'), dc));
    pinned.close();
  }
  await south.stop('dc2');
  await writeAt('dc1');
  await south.stop('dc1');
  await south.start('dc2');
  await writeAt('dc2');
  await south.start('dc1');
  const file = join(scratch(), 'credential.json');
  fs.writeFileSync(file, JSON.stringify({ ...held, endpoints: [south.urls.dc1] }));
  const conflict = (...args) => admin.ok(['conflict', ...args, '--credential', file]);
  const list = async () => JSON.parse(await conflict('list', at('', 'both'), '--json'));

  const watcher = new Client({ credential: { ...held, endpoints: [south.urls.dc1] } });
  await eventually(async () => expect((await listConflicts(watcher, at('b', 'both')).next()).done).toBe(false));
  watcher.close();
  const [a, b] = await list();
  expect(await conflict('get', at('a', 'both'), a.version, '-')).toBe('dc1');
  await conflict('restore', at('a', 'both'), a.version);
  await conflict('discard', at('b', 'both'), b.version);
  const current = (name) => admin.ok(['get', at(name, 'both'), '-', '--credential', file]);
  expect(await Promise.all([list(), current('a'), current('b')])).toEqual([[], 'dc1', 'dc2']);
});
