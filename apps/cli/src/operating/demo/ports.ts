import { randomInt } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { codeOf, messageOf, Problem } from '#problem';
import type { Address } from '../serve/domain-plan.js';

export const LISTENERS = [
  'north.uas',
  'west.uas',
  'south.uas',
  'south.aas',
  'south.securityManager',
  'south.dc1',
  'south.dc2',
  'south.dc1.s3',
  'south.dc2.s3',
] as const;
export type Ports = Record<(typeof LISTENERS)[number], number>;

export const DEFAULT_PORT = 7400;
export const HIGHEST_FIRST_PORT = 65_536 - LISTENERS.length;

const HOST = '127.0.0.1';
/** Browsers refuse several ports up to 10080. */
const LOWEST_RANDOM_PORT = 10_100;
const RANDOM_ATTEMPTS = 1000;

export function addressAt(port: number): Address {
  return { host: HOST, port, url: `http://${HOST}:${port}` };
}

function faultOf(port: number): Promise<string | undefined> {
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy());
    server.once('error', (error) => {
      const why = codeOf(error) === 'EADDRINUSE' ? 'is in use' : `cannot be used: ${messageOf(error)}`;
      resolve(`Port ${port} on ${HOST} ${why}.`);
    });
    server.listen(port, HOST, () => server.close(() => resolve(undefined)));
  });
}

async function firstFault(ports: Ports): Promise<string | undefined> {
  return (await Promise.all(Object.values(ports).map(faultOf))).find((fault) => fault !== undefined);
}

export async function requireFree(ports: Ports, cure: string): Promise<void> {
  const fault = await firstFault(ports);
  if (fault !== undefined) throw new Problem('invalid_configuration', `${fault} ${cure}`);
}

export function portsFrom(first: number): Ports {
  return Object.fromEntries(LISTENERS.map((name, offset) => [name, first + offset])) as Ports;
}

/** Where the kernel does not say, this covers the defaults of Linux, macOS and Windows. */
async function ephemeralRange(): Promise<[number, number]> {
  const text = await readFile('/proc/sys/net/ipv4/ip_local_port_range', 'utf8').catch(() => '');
  const [, low = 32_768, high = 65_535] = /(\d+)\s+(\d+)/.exec(text) ?? [];
  return [Number(low), Number(high)];
}

/** Outside the range that the kernel lends to outgoing connections, so that they are still free at the next start. */
export async function freePorts(): Promise<Ports> {
  const [low, high] = await ephemeralRange();
  for (let attempt = 0; attempt < RANDOM_ATTEMPTS; attempt++) {
    const first = randomInt(LOWEST_RANDOM_PORT, HIGHEST_FIRST_PORT);
    const lent = first + LISTENERS.length > low && first <= high;
    // A kernel may be set to lend nearly every port, and then a free one will have to do.
    if (lent && attempt < RANDOM_ATTEMPTS / 2) continue;
    if ((await firstFault(portsFrom(first))) === undefined) return portsFrom(first);
  }
  throw new Problem('unavailable', 'No free ports were found. Name the first with --port.');
}
