import { LRUCache } from 'lru-cache';
import { nameHolds, type VerifiedChain } from '#capability';
import { Problem } from '#problem';
import { networkOf } from '#service-api';
import type { Visit } from '../access-log/access-record.js';
import type { Patterned } from './patterned.js';
import { Rests } from './rests.js';
import { whenOver } from './when-over.js';

/** What each name may take without counting, so that a large folder is no offence. */
const MS_PER_NAME = 1;
const MS_PER_REQUEST = 5000;
const MS_PER_PAGE = 500;

const restsOfHolder = new LRUCache<string, Rests>({ max: 10_000 });

/** Who is behind a request, whether they still wait for it, and what its patterns have cost. */
export class Asker {
  private matchingMs = 0;
  private gone?: AbortController;
  private ownRests?: Rests;

  constructor(
    private readonly chain: VerifiedChain | undefined,
    private readonly visit: Pick<Visit, 'address' | 'response'>,
    private readonly patterned: Patterned,
  ) {}

  /** Whose turn the request takes. It is fixed by the first link, so delegating earns no further turns. */
  get holder(): string {
    return this.chain?.subject ?? this.chain?.handles[0] ?? networkOf(this.visit.address);
  }

  /** Aborts once nobody waits for the answer. */
  get signal(): AbortSignal {
    if (!this.gone) {
      const gone = (this.gone = new AbortController());
      const abort = (): void => gone.abort(new Problem('unavailable', 'The client stopped waiting. Ask again.'));
      if (this.visit.response) whenOver(this.visit.response, abort);
    }
    return this.gone.signal;
  }

  get hasPatterns(): boolean {
    return this.patterned.selectors.length > 0;
  }

  /** For a page that starts now: tells when its patterns have cost so much that it should end early. */
  pageBudget(): () => boolean {
    const limit = this.matchingMs + MS_PER_PAGE;
    return () => this.matchingMs > limit;
  }

  /**
   * Matches the patterns against a name, giving way to other holders in between. The evaluator remembers the results;
   * without them it refuses a decision that costs too much. Never wait for this while holding a database connection.
   */
  async consider(name: string): Promise<void> {
    if (!this.hasPatterns) return;
    const { holder } = this;
    const rests = restsOfHolder.get(holder) ?? new Rests();
    restsOfHolder.set(holder, rests);
    const { unmatchedNames } = this.patterned;
    for (let named = unmatchedNames.at(-1); named !== undefined; named = unmatchedNames.at(-1)) {
      await this.match(named, rests);
      if (unmatchedNames.at(-1) === named) unmatchedNames.pop();
    }
    await this.match(name, rests);
  }

  /** For work that holds up a namespace's writers. It gives way too, but does not wait for its holder's other requests. */
  async considerInLock(name: string): Promise<void> {
    if (this.hasPatterns) await this.match(name, (this.ownRests ??= new Rests()));
  }

  private async match(name: string, rests: Rests): Promise<void> {
    let allowance = MS_PER_NAME;
    for (const selector of this.patterned.selectors) {
      while (rests.current) {
        await rests.current;
        this.signal.throwIfAborted();
      }
      if (this.matchingMs > MS_PER_REQUEST) {
        throw new Problem(
          'limit_exceeded',
          "Matching this credential's patterns is too much work for one request. Ask for less, or use simpler patterns.",
        );
      }
      const started = performance.now();
      nameHolds(selector, name);
      const ms = performance.now() - started;
      rests.worked(ms);
      this.matchingMs += Math.max(0, ms - allowance);
      allowance = Math.max(0, allowance - ms);
    }
  }
}
