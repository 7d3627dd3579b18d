import { LRUCache } from 'lru-cache';
import type { Asker } from './asker.js';
import type { Slots } from './slots.js';

interface Running {
  result: Promise<string>;
  askers: number;
  stop: AbortController;
}

type Work = (signal: AbortSignal) => Promise<string>;

/** Computes each result once for all who wait for it, stops when the last of them has gone, and remembers it. */
export class Computations {
  private readonly known = new LRUCache<string, string>({ max: 10_000 });
  private readonly running = new Map<string, Running>();

  constructor(private readonly slots: Slots) {}

  async of(key: string, asker: Pick<Asker, 'holder' | 'signal'>, work: Work): Promise<string> {
    const { signal } = asker;
    const shared = (): string | Promise<string> | undefined => {
      const running = this.running.get(key);
      return this.known.get(key) ?? (running && this.join(key, running, signal));
    };
    // Each waits in their own holder's line, so nobody is put at the end of another's by asking for the same.
    const inTurn = async (): Promise<{ result: string | Promise<string> }> => {
      signal.throwIfAborted();
      const result = shared();
      // It is wrapped so that the slot is free while another's work is awaited.
      return { result: result ?? (await this.join(key, this.start(key, work), signal)) };
    };
    signal.throwIfAborted();
    return shared() ?? (await this.slots.run(asker, inTurn)).result;
  }

  private start(key: string, work: Work): Running {
    const stop = new AbortController();
    const result = work(stop.signal)
      .then((value) => {
        this.known.set(key, value);
        return value;
      })
      .finally(() => this.forget(key, running));
    const running = { result, askers: 0, stop };
    this.running.set(key, running);
    return running;
  }

  private join(key: string, running: Running, signal: AbortSignal): Promise<string> {
    running.askers++;
    const leave = (): void => {
      if (--running.askers > 0) return;
      this.forget(key, running);
      running.stop.abort(signal.reason);
    };
    signal.addEventListener('abort', leave);
    return running.result.finally(() => signal.removeEventListener('abort', leave));
  }

  private forget(key: string, running: Running): void {
    if (this.running.get(key) === running) this.running.delete(key);
  }
}
