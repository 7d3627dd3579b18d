import { setTimeout as sleep } from 'node:timers/promises';
import type { Database, Transaction } from '#database';
import { Problem } from '#problem';

const FIRST_PAUSE_MS = 5;
const LAST_PAUSE_MS = 500;
const PATIENCE_MS = 25_000;

/** Held exclusively to change a whole folder, to seal the namespace, or to erase it. */
export const namespaceLock = (namespace: string): string => `namespace ${namespace}`;

class NamespaceBusy extends Problem {
  constructor(readonly namespace: string) {
    const detail = `A large folder of ${namespace} is being changed, and nothing else in it can be meanwhile. Try again shortly.`;
    super('unavailable', detail, { headers: { 'retry-after': '5' } });
  }
}

/** Whatever changes a version of a name holds this. Begin its transaction by `withNames`. */
export async function lockName(tx: Transaction, namespace: string, name: string): Promise<void> {
  if (!(await tx.lockWithin(namespaceLock(namespace), `object ${namespace}/${name}`)))
    throw new NamespaceBusy(namespace);
}

/** The next attempt of each writer that found a namespace held, and that namespace. */
const retries = new Map<Promise<unknown>, string>();

/** Await it before holding a namespace. Folder after folder would otherwise leave its other writers no moment. */
export async function afterWaitingWriters(namespace: string): Promise<void> {
  // An attempt that is under way may have met the last folder's lock.
  for (let round = 0; round < 2; round++)
    await Promise.allSettled([...retries].filter(([, held]) => held === namespace).map(([retry]) => retry));
}

/** Waits for a namespace that is held whole. It waits outside the database, whose connections the readers need. */
export async function patiently<T>(transaction: () => Promise<T>): Promise<T> {
  const deadline = performance.now() + PATIENCE_MS;
  let attempt = transaction();
  for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LAST_PAUSE_MS)) {
    try {
      return await attempt;
    } catch (error) {
      if (!(error instanceof NamespaceBusy) || performance.now() > deadline) throw error;
      const retry: Promise<T> = sleep(pauseMs)
        .then(transaction)
        .finally(() => retries.delete(retry));
      retries.set((attempt = retry), error.namespace);
    }
  }
}

/** A transaction that locks names. */
export function withNames<T>(database: Database, work: (tx: Transaction) => Promise<T>): Promise<T> {
  return patiently(() => database.transaction(work));
}
