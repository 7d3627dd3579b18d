import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const waitingOn = new WeakMap<Socket, Set<() => void>>();

function callsOf(socket: Socket): Set<() => void> {
  const known = waitingOn.get(socket);
  if (known) return known;
  const calls = new Set<() => void>();
  waitingOn.set(socket, calls);
  socket.once('close', () => calls.forEach((call) => call()));
  return calls;
}

/** Calls back once, when the answer is out or its client has gone. Node closes no answer that waits in a pipeline. */
export function whenOver(response: ServerResponse, then: () => void): void {
  const { socket } = response.req;
  if (socket.destroyed || response.closed) return then();
  const calls = callsOf(socket);
  const call = (): void => {
    if (calls.delete(call)) then();
  };
  calls.add(call);
  response.once('close', call);
}
