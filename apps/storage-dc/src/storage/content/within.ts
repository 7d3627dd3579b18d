export const UNFINISHED = Symbol('unfinished');

/** Waits for `work` for no longer than `ms`. The work goes on, and a failure that comes later is dropped. */
export function within<T>(ms: number, work: Promise<T>): Promise<T | typeof UNFINISHED> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms, UNFINISHED);
    work.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}
