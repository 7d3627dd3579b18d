import { checkAfter, sweep } from './checks/index.js';
import { Chooser } from './chooser.js';
import { Run } from './run-state.js';
import { open } from './steps/opening.js';
import { prune } from './steps/pruning.js';
import type { Tally } from './tally.js';
import { settle } from './world/settle.js';
import { World } from './world/world.js';

const SWEEP_EVERY = 300;

async function takeSteps(run: Run, steps: number, tell: (steps: number) => void): Promise<void> {
  const chooser = new Chooser(run);
  for (; run.step < steps; run.step++) {
    const effect = await chooser.takeStep();
    if (effect.travels) await settle(run.world);
    await prune(run);
    await checkAfter(run, effect);
    if ((run.step + 1) % SWEEP_EVERY > 0) continue;
    await sweep(run);
    tell(run.step + 1);
  }
}

/** One new federation, and a random history of it. `tell` hears of each sweep that has passed. */
export async function playHistory(seed: string, steps: number, tell: (steps: number) => void): Promise<Tally> {
  const run = new Run(seed, new World());
  try {
    await run.world.open();
    await open(run);
    await takeSteps(run, steps, tell);
    return run.seen;
  } catch (error) {
    const replay = `npm run test:model -- --seed ${seed} --steps ${run.step + 1} --stint ${run.step + 1}`;
    const text = `${run.story.join('\n')}\n\nStep ${run.step} of seed ${seed} failed. To repeat it: ${replay}`;
    throw new Error(`${text}\n${error.message}`, { cause: error });
  } finally {
    await run.world.close();
  }
}
