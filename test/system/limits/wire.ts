import { connect } from 'node:net';

/** Sends bytes as they are, and gives all that comes back before the server closes. `drip` follows, again and again. */
export function overTheWire(url, bytes, { drip = undefined, end = false } = {}) {
  return new Promise((resolve) => {
    const socket = connect(Number(new URL(url).port), '127.0.0.1');
    const dripping = drip && setInterval(() => socket.write(drip), 100);
    let answer = '';
    socket.on('data', (chunk) => (answer += chunk.toString('latin1'))).on('error', () => undefined);
    socket.on('close', () => (clearInterval(dripping), resolve(answer)));
    socket[end ? 'end' : 'write'](bytes);
  });
}

export const statusIn = (answer) => Number(/^HTTP\/1.1 ([2-5]\d\d)/m.exec(answer)?.[1] ?? 0);
