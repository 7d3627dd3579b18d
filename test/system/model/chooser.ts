import type { Effect, Run } from './run-state.js';
import { STEPS } from './steps/index.js';

const KINDS = Object.keys(STEPS);
const BY_WEIGHT = KINDS.flatMap((kind) => Array<string>(STEPS[kind].weight).fill(kind));

/** The kinds of step that alone make a check. */
const CHECKED_BY: Record<string, string> = {
  'write at share': 'send to a link',
  revoke: 'revoke as a maker',
  ...Object.fromEntries(['relabel', 'restore', 'purge', 'lock', 'unlock', 'pass on'].map((kind) => [kind, kind])),
};

/** What gives a kind of step something to act on. */
const PREPARED_BY: Record<string, string> = {
  'complete upload': 'send part',
  'send part': 'begin upload',
  'abort upload': 'begin upload',
  unlock: 'lock',
  'pass on': 'share with someone',
  'send to a link': 'share openly',
  decline: 'invite',
};

/** Takes steps by their weights. What a history has yet to see gets a share of its own, so that a short one has it all. */
export class Chooser {
  private readonly unseen = new Set(KINDS);

  constructor(private readonly run: Run) {}

  async takeStep(): Promise<Effect> {
    const { run } = this;
    for (;;) {
      const wanted = [...this.unseen, ...run.seen.oneSidedChecks().flatMap((check) => CHECKED_BY[check] ?? [])];
      const isWanted = wanted.length > 0 && run.chance(run.step < 100 ? 10 : 30);
      for (let kind = run.pick(isWanted ? wanted : BY_WEIGHT); kind; kind = isWanted && PREPARED_BY[kind]) {
        const effect = await STEPS[kind].take(run);
        if (!effect) continue;
        this.unseen.delete(kind);
        run.seen.noteStep(kind);
        return effect;
      }
    }
  }
}
