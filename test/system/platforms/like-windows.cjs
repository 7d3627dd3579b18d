// Given to `node --require`, it makes Node fail where it is documented to on Windows. Paths keep their slashes.
const childProcess = require('node:child_process');
const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');
const { basename, dirname, join, resolve } = require('node:path');

const { promises, constants, existsSync, readdirSync } = fs;
const failure = (code, syscall) => Object.assign(new Error(`${code}: ${syscall}`), { code, syscall });

process.env.TEMP = process.env.TMPDIR ?? '/tmp';
Object.defineProperty(process, 'platform', { value: 'win32' });
for (const name of ['getuid', 'geteuid', 'getgid', 'getegid', 'getgroups']) delete process[name];

/** The disk keeps a name's case, and ignores it when looking. There is no /proc and no /dev. */
function onDisk(path) {
  if (typeof path !== 'string') return path;
  const whole = resolve(path);
  if (/^\/(proc|dev)\//.test(whole)) throw failure('ENOENT', 'open');
  if (existsSync(whole)) return path;
  const folder = onDisk(dirname(whole));
  const names = fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(folder) : [];
  return join(folder, names.find((name) => name.toLowerCase() === basename(whole).toLowerCase()) ?? basename(whole));
}

function wrap(owner, name, around) {
  const original = owner[name];
  owner[name] = (...args) => around(original, ...args);
}

for (const name of ['open', 'stat', 'lstat', 'realpath', 'mkdir', 'readdir', 'readFile', 'writeFile', 'rm', 'unlink']) {
  wrap(promises, name, async (original, path, ...rest) => original(onDisk(path), ...rest));
}
wrap(fs, 'existsSync', (original, path) => original(onDisk(path)));

wrap(promises, 'open', async (open, path, flags = 'r', mode) => {
  const file = await open(path, flags, mode);
  const refuse = (syscall) => () => Promise.reject(failure('EPERM', syscall));
  if (typeof flags === 'number' ? flags & constants.O_APPEND : flags.includes('a')) file.truncate = refuse('ftruncate');
  if (flags === 'r') file.sync = file.datasync = refuse('fsync');
  return file;
});

/** A scanner has every file open when it is first to be replaced, and an editor has `in-use.txt` open for good. */
const scanned = new Set();
wrap(promises, 'rename', async (rename, from, to) => {
  const held = existsSync(onDisk(to)) && (!scanned.has(to) || basename(to) === 'in-use.txt');
  scanned.add(to);
  if (held) throw failure('EPERM', 'rename');
  return rename(from, onDisk(to));
});
promises.symlink = () => Promise.reject(failure('EPERM', 'symlink'));

// No POSIX program is there, and no native module that was installed for this machine.
for (const name of ['spawn', 'spawnSync', 'execFile', 'execFileSync', 'exec', 'execSync']) {
  wrap(childProcess, name, (original, program, ...rest) => {
    if (program !== process.execPath) throw failure('ENOENT', `spawn ${program}`);
    return original(program, ...rest);
  });
}
process.dlopen = () => {
  throw failure('ERR_DLOPEN_FAILED', 'dlopen');
};

syncBuiltinESMExports();
