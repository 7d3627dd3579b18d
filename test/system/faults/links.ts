import { once } from 'node:events';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { decodeJwt } from 'jose';
import { freePort } from '../../harness/settings.js';
import { type Fault, siteOf } from './plan.js';

interface Cut {
  from: string;
  to: string;
  /** A reset breaks connections. A stall holds their bytes back, and delivers them late. */
  how: Fault['cut'];
}

interface Connection {
  from: string;
  to: string;
  sockets: Socket[];
}

const RELAYED = 'hansa-relayed-host:';

/** The network between the DCs: a TCP proxy in front of each, whose address is the one that the others are told. */
export class Links {
  /** How many connections were broken or held back. */
  disturbed = 0;
  private readonly cuts = new Set<Cut>();
  private readonly connections = new Set<Connection>();
  private readonly sockets = new Set<Socket>();
  private readonly servers: Server[] = [];

  /** Gives the URL that leads to `port`. */
  async front(to: string, port: number): Promise<string> {
    const server = createServer((socket) => this.accept(socket, to, port));
    const front = await freePort();
    this.servers.push(server);
    await once(server.listen(front, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${front}`;
  }

  /** Keeps the first of each pair from calling the second, until the returned function is called. */
  cut(pairs: string[][], how: Cut['how']): () => void {
    const cuts = pairs.map(([from, to]) => ({ from, to, how }));
    for (const cut of cuts) this.cuts.add(cut);
    this.connections.forEach((connection) => this.enforce(connection));
    return () => {
      for (const cut of cuts) this.cuts.delete(cut);
      this.connections.forEach((connection) => this.enforce(connection));
    };
  }

  async close(): Promise<void> {
    const closed = this.servers.map((server) => once(server.close(), 'close'));
    for (const socket of this.sockets) socket.destroy();
    await Promise.all(closed);
  }

  /**
   * All callers have one address, so a connection's caller is read from the token of its first request. A client's request
   * that a DC passes on does not get through, since the history must know which DC took each.
   */
  private accept(caller: Socket, to: string, port: number): void {
    let head = Buffer.alloc(0);
    const identify = (chunk: Buffer): void => {
      head = Buffer.concat([head, chunk]);
      if (head.includes(RELAYED)) return void caller.destroy();
      const token = /^authorization: Bearer (\S+)\r\n/im.exec(head.toString('latin1'))?.[1];
      if (!token) return;
      caller.off('data', identify).pause().unshift(head);
      const callee = this.track(connect(port, '127.0.0.1'));
      const connection = { from: siteOf(String(decodeJwt(token).sub)), to, sockets: [caller, callee] };
      for (const [source, sink] of [connection.sockets, [callee, caller]]) {
        source.on('data', (bytes) => (bytes.includes(RELAYED) ? source.destroy() : sink.write(bytes)));
        source.on('close', () => {
          this.connections.delete(connection);
          sink.resume().destroySoon();
        });
      }
      this.connections.add(connection);
      this.enforce(connection);
    };
    this.track(caller).on('data', identify);
  }

  private track(socket: Socket): Socket {
    this.sockets.add(socket);
    return socket
      .setNoDelay()
      .on('error', () => undefined)
      .on('close', () => this.sockets.delete(socket));
  }

  private enforce({ from, to, sockets }: Connection): void {
    const cuts = [...this.cuts].filter((cut) => cut.from === from && cut.to === to);
    if (cuts.length > 0 && !sockets[1].isPaused() && !sockets[1].destroyed) this.disturbed++;
    for (const socket of sockets) {
      if (cuts.some(({ how }) => how === 'reset')) socket.destroy();
      else if (cuts.length > 0) socket.pause();
      else socket.resume();
    }
  }
}
