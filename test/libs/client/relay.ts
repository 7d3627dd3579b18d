import { once } from 'node:events';
import { createServer, request as send } from 'node:http';

/**
 * Stands before a real DC. `fault` sees each request, and may answer it (`'answered'`), lose the DC's answer (`'lose'`)
 * or cut the answer after a number of bytes. A signature covers the DC's address, so clients prove with `bearer`.
 */
export async function startRelay(dcUrl) {
  const relay = {
    url: '',
    seen: [],
    connections: 0,
    fault: undefined,
    close: () => server.close().closeAllConnections(),
  };
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    if (url.startsWith('/data')) relay.seen.push({ method, url, headers });
    const fault = await relay.fault?.(request, response);
    if (fault === 'answered') return void request.resume();
    const onward = send(dcUrl + url, { method, headers, agent: false }, (answer) => {
      if (fault === 'lose') return void answer.resume().once('end', () => response.destroy());
      response.writeHead(answer.statusCode, { ...answer.headers, connection: 'keep-alive' });
      if (fault === undefined) return void answer.on('error', () => response.destroy()).pipe(response);
      void answer
        .toArray()
        .then((all) => response.write(Buffer.concat(all).subarray(0, fault), () => response.socket.end()));
    });
    request.on('error', () => onward.destroy()).pipe(onward.on('error', () => response.destroy()));
  });
  server.on('connection', () => relay.connections++);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  relay.url = `http://127.0.0.1:${(server.address() as { port: number }).port}`;
  return relay;
}

/** A fault that strikes the first request with this method. */
export function first(method, fault) {
  let struck = false;
  return (request, response) => {
    if (struck || request.method !== method || !request.url.startsWith('/data')) return undefined;
    struck = true;
    return typeof fault === 'function' ? fault(request, response) : fault;
  };
}
