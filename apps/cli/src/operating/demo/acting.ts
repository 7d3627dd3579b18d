import { setTimeout as sleep } from 'node:timers/promises';
import { type Client, signIn, signOut } from '#client';
import { isProblem } from '#problem';
import { withClient } from '../../program/connect.js';
import type { DemoDomain, USERS } from './cast.js';
import type { DemoFolder } from './demo-folder.js';

const RETRY_MS = 100;

/** Signs in as one of the demo's users for as long as `work` takes. */
export async function actingAs<T>(
  folder: DemoFolder,
  username: (typeof USERS)[number],
  domain: DemoDomain,
  work: (client: Client) => Promise<T>,
): Promise<T> {
  const password = folder.state.passwords[`${username}@${domain}`];
  const session = await signIn({ server: folder.domains[domain].uas, username, password });
  return withClient({ session }, (client) => work(client).finally(() => signOut(client)));
}

/** Repeats a refused step for a while, since a change takes a moment to travel along the feeds. */
export async function onceSettled<T>(patienceMs: number, signal: AbortSignal, step: () => Promise<T>): Promise<T> {
  const deadline = Date.now() + patienceMs;
  for (;;) {
    try {
      return await step();
    } catch (error) {
      if (!isProblem(error) || Date.now() > deadline) throw error;
      await sleep(RETRY_MS, undefined, { signal });
    }
  }
}
