import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { eventually } from '../../harness/eventually.js';
import { installWithoutScripts } from './installation.js';
import { allEnd, descendants } from './process-table.js';
import { query } from './query.js';

const isRoot = process.geteuid() === 0;
const UNPRIVILEGED = Number(execFileSync('id', ['-u', 'nobody']));
const users = isRoot
  ? [
      { who: 'root, under a folder that only root may enter', uid: undefined, mode: 0o700 },
      { who: 'an unprivileged user', uid: UNPRIVILEGED, mode: 0o755 },
    ]
  : [{ who: 'an unprivileged user', uid: undefined, mode: 0o700 }];

describe.each(users)('run by $who', ({ uid, mode }) => {
  const parents = [];
  let folder, temporary, launcher, directory;

  function launch(where = directory, TMPDIR = temporary) {
    const child = spawn(process.execPath, [join(__dirname, 'parent.mjs'), launcher, where, String(uid ?? '')], {
      detached: true,
      env: { TMPDIR },
    });
    parents.push(child);
    return child;
  }

  async function start(where = directory, TMPDIR = temporary) {
    const child = launch(where, TMPDIR);
    const errors = text(child.stderr);
    const [line] = await Promise.race([once(child.stdout, 'data'), errors.then(() => [])]);
    if (!line) throw new Error(await errors);
    return { child, url: String(line).trim() };
  }

  const pidFile = () => join(directory, 'data', 'postmaster.pid');
  const postmasterPid = () => parseInt(fs.readFileSync(pidFile(), 'utf8'));

  async function killParents() {
    const alive = parents.splice(0).filter((child) => child.exitCode === null && child.signalCode === null);
    const pids = alive.flatMap(({ pid }) => [pid, ...descendants(pid)]);
    for (const child of alive) child.kill('SIGKILL');
    await allEnd(pids);
    return pids;
  }

  beforeAll(async () => {
    // Not under TMPDIR, which the unprivileged user may be unable to enter.
    folder = fs.mkdtempSync('/tmp/hansa-lifecycle-');
    fs.chmodSync(folder, mode);
    temporary = fs.mkdtempSync('/tmp/hansa-lifecycle-tmp-');
    fs.chmodSync(temporary, 0o1777);
    launcher = installWithoutScripts(folder);
    const home = join(folder, 'home');
    fs.mkdirSync(home, { mode: 0o700 });
    if (uid) fs.chownSync(home, uid, uid);
    directory = join(home, 'postgres');
    await query((await start()).url, `create table kept as select 'före' as word`);
    await killParents();
  });

  afterEach(killParents);

  afterAll(() => {
    for (const path of [folder, temporary]) fs.rmSync(path, { recursive: true, force: true });
  });

  const expectData = async (url) => expect(await query(url, 'select word from kept')).toEqual([{ word: 'före' }]);

  test('the data lies in the directory, and the folders above it are as closed as before', async () => {
    const [{ path }] = await query((await start()).url, `select pg_relation_filepath('kept') as path`);
    expect(fs.readFileSync(join(directory, 'data', path), 'utf8')).toContain('före');
    expect([folder, join(folder, 'home')].map((above) => fs.statSync(above).mode & 0o777)).toEqual([mode, 0o700]);
  });

  test('killing the parent leaves no process', async () => {
    await start();
    const postmaster = postmasterPid();
    expect(await killParents()).toContain(postmaster);
    expect(fs.existsSync(pidFile())).toBe(false);
  });

  test('a start right after a kill waits for the old server to go', async () => {
    const { child } = await start();
    const old = postmasterPid();
    const log = join(directory, 'postgres.log');
    fs.truncateSync(log);
    process.kill(old, 'SIGSTOP');
    child.kill('SIGKILL');
    const next = start();
    try {
      await eventually(() => expect(fs.readFileSync(log, 'utf8')).toContain('already exists'));
    } finally {
      process.kill(old, 'SIGCONT');
    }
    await expectData((await next).url);
  });

  test('Ctrl-C leaves the same server up until the parent stops it', async () => {
    const { child, url } = await start();
    const before = await query(url, 'select pg_postmaster_start_time()::text as started');
    const family = descendants(child.pid);
    process.kill(-child.pid, 'SIGINT');
    expect(await once(child, 'exit')).toEqual([0, null]);
    await allEnd(family);
    expect(await query((await start()).url, 'select started from farewell')).toEqual(before);
  });

  test('a killed postmaster comes back at the same URL', async () => {
    const { url } = await start();
    const old = postmasterPid();
    process.kill(old, 'SIGKILL');
    await allEnd([old]);
    await eventually(() => expectData(url));
  });

  test('a pid file that is empty, or names a process that is not Postgres, is no obstacle', async () => {
    const stranger = spawn('sleep', ['300'], isRoot ? { uid: UNPRIVILEGED } : {});
    parents.push(stranger);
    for (const content of [`${stranger.pid}\n${directory}\n`, '']) {
      fs.writeFileSync(pidFile(), content);
      if (isRoot) fs.chownSync(pidFile(), UNPRIVILEGED, UNPRIVILEGED);
      await expectData((await start()).url);
      await killParents();
    }
  });

  test('a second process is refused while the first lives', async () => {
    const { child, url } = await start();
    await expect(start()).rejects.toThrow(`in use by process ${child.pid}`);
    await expectData(url);
  });

  test('a kill during initdb does not break the next start', async () => {
    const fresh = `${directory}-interrupted`;
    const child = launch(fresh);
    await eventually(() => expect(fs.readFileSync(join(fresh, 'postgres.log'), 'utf8')).toContain('creating'));
    const family = descendants(child.pid);
    child.kill('SIGKILL');
    expect(await query((await start(fresh)).url, 'select 1 as one')).toEqual([{ one: 1 }]);
    expect(fs.readdirSync(fresh).sort()).toEqual(['claims', 'data', 'password', 'postgres.log']);
    await allEnd(family);
  });

  test('a copy of the binaries that others can change is never run', async () => {
    const [name] = fs.readdirSync(temporary);
    const shared = fs.mkdtempSync(join(temporary, 'shared-'));
    fs.chmodSync(shared, 0o1777);
    fs.mkdirSync(join(shared, name));
    fs.chmodSync(join(shared, name), 0o777);
    await expectData((await start(directory, shared)).url);
    expect(fs.readdirSync(join(shared, name))).toEqual([]);
  });

  if (isRoot && !uid)
    test('root takes over a cluster restored with the wrong owner', async () => {
      const restored = `${directory}-restored`;
      fs.cpSync(directory, restored, { recursive: true });
      await expectData((await start(restored)).url);
    });
});
