import type { IncomingMessage, RequestListener } from 'node:http';
import { finished } from 'node:stream';

const LINGER_MS = 30_000;

/**
 * Closing a connection on unread bytes resets it, and a client that is still sending loses the answer. So such a
 * connection is closed in stages, as RFC 9112, section 9.6, advises.
 */
export function withLingeringClose(handler: RequestListener): RequestListener {
  return (request, response) => {
    // Ahead of Node's own listener, which closes the connection.
    if (request.method !== 'GET') response.prependOnceListener('finish', () => request.complete || linger(request));
    handler(request, response);
  };
}

function linger(request: IncomingMessage): void {
  const { socket } = request;
  socket.destroySoon = () => {
    const cut = setTimeout(() => socket.destroy(), LINGER_MS).unref();
    socket.once('close', () => clearTimeout(cut)).end();
    finished(request.unpipe().resume(), () => socket.destroy());
  };
}
