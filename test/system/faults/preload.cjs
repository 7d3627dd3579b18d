// Preloaded into a DC. The file FAULT_CONDITIONS says how far its wall clock is off, and whether its disk is full.
const { readFileSync, promises: files } = process.getBuiltinModule('node:fs');

const read = () => JSON.parse(readFileSync(process.env.FAULT_CONDITIONS, 'utf8'));
let conditions = read();
setInterval(() => (conditions = read()), 50).unref();

const RealDate = Date;
const now = () => RealDate.now() + conditions.skewMs;
globalThis.Date = new Proxy(RealDate, {
  construct: (target, given, newTarget) => Reflect.construct(target, given.length > 0 ? given : [now()], newTarget),
  get: (target, key) => (key === 'now' ? now : target[key]),
});

const { open, statfs } = files;
files.statfs = async (...given) => {
  const disk = await statfs(...given);
  // Whatever room the machine really has, the DC sees half a disk or none.
  const free = conditions.showsNoRoom ? 0 : Math.floor(disk.blocks / 2);
  return Object.assign(disk, { bavail: free, bfree: free });
};
files.open = async (path, ...given) => {
  const file = await open(path, ...given);
  if (!String(path).includes('/staging/')) return file;
  for (const method of ['write', 'writev', 'writeFile']) {
    const write = file[method].bind(file);
    file[method] = async (...what) => {
      if (conditions.isFull) throw Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC' });
      return write(...what);
    };
  }
  return file;
};
process.getBuiltinModule('node:module').syncBuiltinESMExports();
