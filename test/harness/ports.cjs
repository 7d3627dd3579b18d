const { randomInt } = require('node:crypto');
const { createServer } = require('node:net');

/** Above the ports that browsers refuse, and below those that the kernel lends to outgoing connections. */
const [LOWEST, HIGHEST] = [10_100, 32_000];
const BLOCK = 100;

let next = 0;
let end = 0;
let queue = Promise.resolve();

function listenOn(port) {
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.once('error', () => resolve(undefined)).listen(port, '127.0.0.1', () => resolve(server));
  });
}

/** A block belongs to the process that listens on its first port, which this one does until it ends. */
async function claimBlock() {
  const blocks = (HIGHEST - LOWEST) / BLOCK;
  const offset = randomInt(blocks);
  for (let tried = 0; tried < blocks; tried++) {
    const first = LOWEST + BLOCK * ((offset + tried) % blocks);
    if (await listenOn(first)) return void ([next, end] = [first + 1, first + BLOCK]);
  }
  throw new Error(`No ports are left from ${LOWEST} to ${HIGHEST}.`);
}

async function take(count) {
  for (let run = 0; run < count;) {
    if (next === end) [run] = [0, await claimBlock()];
    const server = await listenOn(next++);
    if (server) await new Promise((resolve) => server.close(resolve));
    run = server ? run + 1 : 0;
  }
  return next - count;
}

/** The first of `count` free ports in a row. No other test gets them, so they are still free after a restart. */
exports.freePort = (count = 1) => (queue = queue.then(() => take(count)));
