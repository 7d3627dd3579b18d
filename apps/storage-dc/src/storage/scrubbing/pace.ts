import { setTimeout as sleep } from 'node:timers/promises';

/** Timers are too coarse for less, so smaller debts add up first. */
const SLACK_MS = 20;

/** Gives a function that waits as long as keeps the amounts passed to it under a rate. Idle time is not saved up. */
export function pacer(perSecond: number, signal: AbortSignal): (amount: number) => Promise<void> {
  let paidUntil = performance.now();
  return async (amount) => {
    signal.throwIfAborted();
    const now = performance.now();
    paidUntil = Math.max(paidUntil, now - SLACK_MS) + (amount * 1000) / perSecond;
    if (paidUntil - now > SLACK_MS) await sleep(paidUntil - now, undefined, { signal });
  };
}
