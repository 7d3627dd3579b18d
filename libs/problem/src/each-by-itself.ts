import { isProblem } from './problem.js';

/** Does the work for each item, so that one which keeps failing holds up no other. The first failure is thrown last. */
export async function eachByItself<T>(items: Iterable<T>, work: (item: T) => Promise<unknown>): Promise<void> {
  const failures: unknown[] = [];
  for (const item of items) await work(item).catch((error: unknown) => void failures.push(error));
  if (failures.length > 0) throw failures[0];
}

/** Does the work for all at once, and if that is refused, for each by itself. An outage is no item's fault. */
export async function togetherOrAlone<T>(items: T[], work: (items: T[]) => Promise<unknown>): Promise<void> {
  try {
    await work(items);
  } catch (error) {
    if (items.length === 1 || isProblem(error, 'unavailable')) throw error;
    await eachByItself(items, (item) => work([item]));
  }
}
