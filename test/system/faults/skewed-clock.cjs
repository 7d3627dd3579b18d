// Preloaded into a DC. Its wall clock is off by the milliseconds in the file FAULT_CLOCK, and jumps when they change.
const { readFileSync } = process.getBuiltinModule('node:fs');

const RealDate = Date;
const read = () => Number(readFileSync(process.env.FAULT_CLOCK, 'utf8'));
let offset = read();
setInterval(() => (offset = read()), 50).unref();

const now = () => RealDate.now() + offset;
globalThis.Date = new Proxy(RealDate, {
  construct: (target, given, newTarget) => Reflect.construct(target, given.length > 0 ? given : [now()], newTarget),
  get: (target, key) => (key === 'now' ? now : target[key]),
});
