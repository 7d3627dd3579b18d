import { join } from 'node:path';
import { freePort } from '../../harness/index.js';

/** The environment in which a Node process finds these hosts on loopback. */
export function onLoopback(hosts) {
  const preload = JSON.stringify(join(__dirname, 'loopback-names.cjs'));
  return { NODE_OPTIONS: `--require ${preload}`, HANSA_TEST_HOSTS: hosts.join(',') };
}

/** Gives a function that puts a free port in the place of each of these, wherever one stands in a text as a word. */
export async function movePorts(ports) {
  const moved = new Map();
  for (const port of ports) moved.set(String(port), await freePort());
  return (text) => text.replace(/(?<=^|[: ])\d+(?=$|[\s;/])/g, (number) => moved.get(number) ?? number);
}
