import { playHistory } from './history.js';
import { options } from './options.js';
import { STEPS } from './steps/index.js';
import { Tally } from './tally.js';

const { seed, steps, stint, summary } = options;

it(
  `every door and report agrees with the manual through ${steps} steps of seed ${seed}`,
  async () => {
    const tally = new Tally();
    const begun = performance.now();
    const tell = (text: string): void => {
      if (summary) process.stdout.write(`${text} in ${((performance.now() - begun) / 1000).toFixed(0)} s\n`);
    };
    for (let done = 0; done < steps; done += stint) {
      const [own, length] = [done === 0 ? seed : `${seed}.${done / stint}`, Math.min(stint, steps - done)];
      tally.add(await playHistory(own, length, (more) => tell(`${done + more} steps`)));
    }
    tell(`${tally.toString()}\nSeed ${seed}, ${steps} steps`);
    expect(Object.keys(STEPS).filter((kind) => !tally.steps.has(kind))).toEqual([]);
    expect(tally.oneSidedChecks()).toEqual([]);
  },
  // This only keeps a broken run from hanging.
  300_000 + steps * 2000,
);
