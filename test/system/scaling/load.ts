import { setTimeout as sleep } from 'node:timers/promises';
import { bearerToken } from '#capability';
import { eventually, http, ok } from '../../harness/index.js';

/** Clients that each get a credential, write an object and read it back, again and again: that takes every service. */
export function startLoad(domain, clients = 3) {
  const written = new Map<string, string>();
  const wrong: string[] = [];
  let [rounds, failures, names, stopped] = [0, 0, 0, false];

  async function round() {
    const token = bearerToken(await domain.credential('admin', domain, 'store'));
    const name = `object-${names++}`;
    const body = `${name} `.repeat(200);
    await ok(domain.dataUrl('store', name), { method: 'PUT', token, body });
    written.set(name, body);
    const { status, text } = await http(domain.dataUrl('store', name), { token });
    if (status >= 300) throw Object.assign(new Error(text), { status });
    if (text !== body) wrong.push(`${name} was read back changed`);
  }

  const running = Array.from({ length: clients }, async () => {
    while (!stopped) {
      try {
        await round();
        rounds++;
      } catch (error) {
        failures++;
        // A broken connection and a 503 tell a client to try again. Nothing else may happen.
        if (error.status !== undefined && error.status !== 503) wrong.push(error.message);
        await sleep(100);
      }
    }
  });

  const load = {
    /** Resolves after `count` more rounds in a row have succeeded. */
    async steady(count = 10) {
      let from = { rounds, failures };
      await eventually(() => {
        if (failures > from.failures) from = { rounds, failures };
        expect(rounds - from.rounds).toBeGreaterThanOrEqual(count);
      }, 90_000);
    },
    async stop() {
      stopped = true;
      await Promise.all(running);
    },
    /** Stops, and gives what went wrong, acknowledged writes that are lost included. */
    async faults() {
      await load.stop();
      const token = bearerToken(await domain.credential('admin', domain, 'store'));
      for (const [name, body] of written) {
        if ((await http(domain.dataUrl('store', name), { token })).text !== body) wrong.push(`${name} is lost`);
      }
      return wrong;
    },
  };
  return load;
}
