import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** A wait for news that has brought none. */
function isIdlePoll({ request, response }) {
  const waits = /^GET \/\w+\/v1\/feed\?\S*wait=[1-9]/.test(request);
  return waits && (response === '' || response.includes('"entries":[]'));
}

/**
 * What goes by the clock, whatever happens: a UAS hands itself an audit checkpoint at its own public address, and each
 * domain reads its peers' descriptors again every minute.
 */
const isRoutine = ({ request }) => /^(POST \/internal\/v1\/checkpoints|GET \/\.well-known\/hansa) /.test(request);

/** A TCP proxy on loopback that keeps every byte, as pairs of an HTTP/1.1 request and its response. */
export async function countingProxy(port, targetPort) {
  const active = new Set();
  const sockets = new Set();
  const server = createServer((client) => {
    const target = connect(targetPort, '127.0.0.1');
    let exchange;
    client.on('data', (bytes) => {
      if (!exchange || exchange.response !== '') exchange = { request: '', response: '' };
      exchange.request += bytes.toString('latin1');
      active.add(exchange);
    });
    target.on('data', (bytes) => {
      exchange.response += bytes.toString('latin1');
      active.add(exchange);
    });
    for (const [from, to] of [
      [client, target],
      [target, client],
    ]) {
      sockets.add(from);
      from.on('error', () => to.destroy()).pipe(to);
    }
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    /** The exchanges in which bytes have moved since the last call, idle polls and routine calls aside. */
    take() {
      const taken = [...active].filter((exchange) => !isIdlePoll(exchange) && !isRoutine(exchange));
      active.clear();
      return taken.map(({ request, response }) => request + response);
    },
    close() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}
