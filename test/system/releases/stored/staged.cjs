// Preloaded into each process on a stage. It moves the process's clock, and the ports that it listens on and calls.
const { Server, Socket } = process.getBuiltinModule('node:net');

const { offsetMs, ports } = JSON.parse(process.env.HANSA_TEST_STAGE);

const RealDate = Date;
const now = () => RealDate.now() + offsetMs;
globalThis.Date = new Proxy(RealDate, {
  construct: (target, given, newTarget) => Reflect.construct(target, given.length > 0 ? given : [now()], newTarget),
  get: (target, key) => (key === 'now' ? now : target[key]),
});

function moved(place) {
  // net.connect() hands a socket its arguments as an array, which is marked by a symbol.
  if (Array.isArray(place)) return Object.assign(place, { 0: moved(place[0]) });
  if (typeof place !== 'object') return ports[place] ?? place;
  return ports[place?.port] ? { ...place, port: ports[place.port] } : place;
}

for (const [prototype, name] of [
  [Server.prototype, 'listen'],
  [Socket.prototype, 'connect'],
]) {
  const original = prototype[name];
  prototype[name] = function (place, ...rest) {
    return original.call(this, moved(place), ...rest);
  };
}
