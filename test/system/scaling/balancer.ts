import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';

/** Passes each connection on loopback to the next of `backends` that accepts it. */
export async function startBalancer(port: number, backends: number[]) {
  const pairs = new Set<[Socket, Socket]>();
  const sockets = new Set<Socket>();
  const kept = (socket: Socket) => {
    sockets.add(socket);
    return socket
      .setNoDelay()
      .on('error', () => undefined)
      .on('close', () => sockets.delete(socket));
  };
  let turn = 0;

  const server = createServer(async (client) => {
    kept(client);
    const first = turn++;
    for (const n of balancer.backends.keys()) {
      const backend = kept(connect(balancer.backends[(first + n) % balancer.backends.length], '127.0.0.1'));
      if (!(await once(backend, 'connect').catch(() => false))) continue;
      if (client.destroyed) return backend.destroy();
      const pair: [Socket, Socket] = [client, backend];
      pairs.add(pair);
      client.pipe(backend).pipe(client);
      client.on('close', () => pairs.delete(pair) && backend.destroy());
      backend.on('close', () => pairs.delete(pair) && client.end());
      return;
    }
    client.destroy();
  });

  const balancer = {
    backends,
    /** The open connections stay open and carry nothing more, as when a machine loses power. */
    silence() {
      for (const [client, backend] of pairs) {
        client.unpipe().resume();
        backend.unpipe().resume();
      }
      pairs.clear();
    },
    async close() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return balancer;
}
