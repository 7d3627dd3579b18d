import { setTimeout as sleep } from 'node:timers/promises';

/** Repeats `check` until it stops throwing. The deadline only keeps a broken test from hanging. */
export async function eventually(check, deadlineMs = 30_000) {
  const began = Date.now();
  for (;;) {
    try {
      return await check();
    } catch (error) {
      const waited = Date.now() - began;
      if (waited > deadlineMs) throw error;
      // A long wait is for a busy machine, which asking often would hold up.
      await sleep(Math.min(500, Math.max(50, waited / 8)));
    }
  }
}
