// Given to `node --require`, it makes the folder ODD_DISK keep a name's spelling, and ignore some of it when looking.
const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');
const { basename, dirname, join, resolve } = require('node:path');

const { ODD_DISK, ODD_FOLDING, ODD_SYNCS, ODD_TERMINAL } = process.env;
const { promises, existsSync, readdirSync, statSync } = fs;
const fold = {
  none: (name) => name,
  unicode: (name) => name.normalize().toUpperCase(),
  // No list of rules foresees this one.
  short: (name) => (name.startsWith('.') ? name : name.slice(0, 8)),
}[ODD_FOLDING];

function onDisk(path) {
  if (typeof path !== 'string' || !resolve(path).startsWith(`${ODD_DISK}/`)) return path;
  const folder = onDisk(dirname(resolve(path)));
  const names = existsSync(folder) && statSync(folder).isDirectory() ? readdirSync(folder) : [];
  return join(folder, names.find((name) => fold(name) === fold(basename(path))) ?? basename(path));
}

function wrap(owner, name, around) {
  const original = owner[name];
  owner[name] = (...args) => around(original, ...args);
}

for (const name of ['open', 'stat', 'lstat', 'realpath', 'readdir', 'readFile', 'writeFile', 'rm', 'rmdir', 'unlink'])
  wrap(promises, name, async (original, path, ...rest) => original(onDisk(path), ...rest));
for (const name of ['createReadStream', 'existsSync'])
  wrap(fs, name, (original, path, ...rest) => original(onDisk(path), ...rest));
// At once, as a disk does, so that nothing comes between the looking and the doing.
promises.mkdir = async (path, options) => fs.mkdirSync(onDisk(path), options);
promises.rename = async (from, to) => {
  const [old, taken] = [onDisk(from), onDisk(to)];
  fs.renameSync(old, old === taken ? join(dirname(old), basename(to)) : taken);
};

// The folder ODD_SYNCS cannot be written through to the disk.
wrap(promises, 'open', async (open, path, ...rest) => {
  const file = await open(path, ...rest);
  if (path === ODD_SYNCS)
    file.sync = () => Promise.reject(Object.assign(new Error('EIO'), { code: 'EIO', syscall: 'fsync' }));
  return file;
});

if (ODD_TERMINAL) {
  process.stdin.isTTY = process.stderr.isTTY = true;
  process.stderr.columns = 80;
}
syncBuiltinESMExports();
