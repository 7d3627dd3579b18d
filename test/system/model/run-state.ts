import { Random } from '../faults/random.js';
import { Federation } from './rules/federation.js';
import { type Held, Holdings } from './rules/holdings.js';
import { Policy } from './rules/policy.js';
import { Store } from './rules/store.js';
import { Tally } from './tally.js';
import { Visitors } from './visitors.js';
import type { World } from './world/world.js';

/** What a step could have changed, and so what is looked at after it. */
export interface Effect {
  /** The manual lets it take effect after the call has returned. */
  travels?: boolean;
  /** It bears on who may do what, here or (if `true`) anywhere. */
  policy?: string | true;
  user?: string;
  held?: Held[];
  files?: { namespace: string; names: string[]; dc: string };
}

export interface Step {
  weight: number;
  /** Acts on the product and the model. Gives nothing if there is nothing to act on. */
  take(run: Run): Promise<Effect | undefined>;
}

/** One history: the model, the real federation, and what has been done to both. */
export class Run {
  readonly federation = new Federation();
  readonly policy = new Policy(this.federation);
  readonly holdings = new Holdings(this.policy);
  readonly store = new Store();
  readonly visitors = new Visitors(this);
  readonly observers = new Map<string, Held>();
  /** Each user's last assertion, unless its key has been retired. */
  readonly assertions = new Map<string, string>();
  readonly seen = new Tally();
  readonly story: string[] = [];
  step = 0;
  private readonly random: Random;

  constructor(
    seed: string,
    readonly world: World,
  ) {
    this.random = new Random(seed);
  }

  pick<T>(items: readonly T[]): T | undefined {
    return items.length === 0 ? undefined : this.random.pick(items);
  }

  some<T>(items: readonly T[], most: number): T[] {
    return this.random.shuffled(items).slice(0, most);
  }

  chance(percent: number): boolean {
    return this.random.between(1, 100) <= percent;
  }

  /** Mostly one that `suits`, since a blind choice is nearly always refused. */
  prefer<T>(items: readonly T[], suits: (item: T) => unknown): T | undefined {
    return (this.chance(75) ? this.pick(items.filter(suits)) : undefined) ?? this.pick(items);
  }

  say(text: string): void {
    this.story.push(`${this.step}: ${text.replaceAll('.example', '')}`);
  }

  /**
   * `refusals` are the codes of all the model's reasons to refuse, of which the product may give any; with none, it must
   * agree. `ok` among them leaves it the choice. Gives whether it agreed.
   */
  judge(check: string, what: string, outcome: string, refusals: string[]): boolean {
    const expected = refusals.length === 0 ? ['ok'] : refusals;
    if (!expected.includes(outcome))
      throw new Error(`${check}, ${what}: the model says ${expected.join(' or ')}, and the product ${outcome}`);
    if (!refusals.includes('ok')) this.seen.noteCheck(check, outcome === 'ok');
    return outcome === 'ok';
  }

  same(what: string, found: unknown, expected: unknown): void {
    const [product, model] = [JSON.stringify(found), JSON.stringify(expected)];
    if (product !== model) throw new Error(`${what}: the model says ${model}, and the product ${product}`);
  }
}
