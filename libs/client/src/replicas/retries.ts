import { setTimeout as sleep } from 'node:timers/promises';
import pRetry from 'p-retry';
import { z } from 'zod';
import { isProblem, Problem, validate } from '#problem';
import { isTransient } from './failures.js';

const BACKOFF = { minTimeout: 200, factor: 2, maxTimeout: 8000, randomize: true };
const DEFAULT_RETRIES = 7;
/** A DC that has never answered is more likely misnamed or off than restarting, and somebody is waiting to hear. */
const RETRIES_BEFORE_CONTACT = 2;
const MAX_RETRY_AFTER_SECONDS = 60;
const MAX_LIMITED_MS = 600_000;

function secondsAskedBy({ headers }: Problem): number {
  return Math.min(Number(headers['retry-after']) || 0, MAX_RETRY_AFTER_SECONDS);
}

/** How long a client keeps trying. */
export class Retries {
  private readonly closing = new AbortController();
  private readonly given: number | undefined;
  private contacted = false;

  constructor(retries?: number) {
    this.given = validate(z.int().min(0).max(1000).optional(), retries, 'The number of retries');
  }

  noteContact(): void {
    this.contacted = true;
  }

  /** Repeats `attempt` while it fails in a way that waiting might cure. */
  async run<T>(once: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    this.throwIfStopped(signal);
    const attempt = this.given === undefined ? (): Promise<T> => this.withinLimits(once, signal) : once;
    try {
      return await attempt();
    } catch (error) {
      if (!isTransient(error)) throw error;
      return this.repeat(error, attempt, signal);
    }
  }

  throwIfStopped(signal?: AbortSignal): void {
    signal?.throwIfAborted();
    this.closing.signal.throwIfAborted();
  }

  close(): void {
    this.closing.abort(new Problem('invalid_request', 'The client has been closed. Make a new one.'));
  }

  /** A DC that says when to come back is in good health, so waiting for it uses up no retry. */
  private async withinLimits<T>(attempt: () => Promise<T>, given?: AbortSignal): Promise<T> {
    for (let waited = 0; ;) {
      try {
        return await attempt();
      } catch (error) {
        if (!isProblem(error, 'rate_limited') || waited > MAX_LIMITED_MS) throw error;
        this.noteContact();
        // Those who were refused together must not come back together.
        const ms = (Math.max(secondsAskedBy(error), 1) + Math.random()) * 1000;
        waited += ms;
        await sleep(ms, undefined, { signal: this.signalWith(given) }).catch(() => this.throwIfStopped(given));
      }
    }
  }

  private signalWith(given?: AbortSignal): AbortSignal {
    return AbortSignal.any(given ? [given, this.closing.signal] : [this.closing.signal]);
  }

  private async repeat<T>(first: Problem, attempt: () => Promise<T>, given?: AbortSignal): Promise<T> {
    this.throwIfStopped(given);
    const signal = this.signalWith(given);
    const retries = this.given ?? (this.contacted ? DEFAULT_RETRIES : RETRIES_BEFORE_CONTACT);
    let last = first;
    const outcome = await pRetry(
      async (number): Promise<{ value: T } | { error: unknown }> => {
        if (number === 1) throw first;
        try {
          const asked = secondsAskedBy(last);
          if (asked > 0) await sleep(asked * 1000, undefined, { signal });
          return { value: await attempt() };
        } catch (error) {
          // p-retry would replace or annotate what is thrown through it.
          if (!isTransient(error)) return { error };
          throw (last = error);
        }
      },
      { ...BACKOFF, retries, signal },
    );
    if ('error' in outcome) throw outcome.error;
    return outcome.value;
  }
}
