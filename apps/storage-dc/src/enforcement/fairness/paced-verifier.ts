import { LRUCache } from 'lru-cache';
import { type ChainVerifier, parseChain, type Proof, type VerifiedChain } from '#capability';
import { isProblem, Problem } from '#problem';
import { patternedOf } from './patterned.js';

/** Checking a chain takes far less, unless it has large patterns to compile. */
const NOTICED_MS = 5;
/** So a subject gets at most a fifth of the time. */
const OWED_PER_MS = 5;
const MAX_OWED_MS = 2500;
/** One pause of the process must not get anybody refused. */
const MAX_CHARGED_MS = 400;

function subjectOf(chain: string): { subject: string; hasPatterns: boolean } {
  const { unsafeLinks } = parseChain(chain);
  const [{ audit, id }] = unsafeLinks;
  return { subject: audit ?? id, hasPatterns: patternedOf(unsafeLinks).selectors.length > 0 };
}

/**
 * A holder can make a new chain for every request, whose patterns are compiled before any limit applies. A subject whose
 * chains have lately cost much has no further new patterns compiled for a while.
 */
export class PacedVerifier {
  private readonly paidAt = new LRUCache<string, number>({ max: 1000 });
  private readonly compiled = new LRUCache<string, true>({
    maxSize: 4 * 1024 * 1024,
    sizeCalculation: (_, chain) => chain.length,
  });
  /** Until then, somebody owes too much. */
  private waryUntil = 0;

  constructor(private readonly verifier: Pick<ChainVerifier, 'verify'>) {}

  verify(proof: Proof): VerifiedChain {
    const started = performance.now();
    if (started < this.waryUntil && !this.compiled.has(proof.chain)) this.checkOwed(proof.chain, started);
    try {
      const chain = this.verifier.verify(proof);
      if (patternedOf(chain.links).selectors.length > 0) this.compiled.set(chain.text, true);
      this.charge(proof.chain, started);
      return chain;
    } catch (error) {
      // A forger can name any subject. A chain that cannot be parsed fails here again, in the same way.
      if (!isProblem(error, 'bad_proof')) this.charge(proof.chain, started);
      throw error;
    }
  }

  private checkOwed(chain: string, now: number): void {
    const { subject, hasPatterns } = subjectOf(chain);
    const ms = (this.paidAt.get(subject) ?? 0) - MAX_OWED_MS - now;
    if (ms <= 0 || !hasPatterns) return;
    throw new Problem(
      'rate_limited',
      'Too many new chains with large patterns have come. Reuse one, or try again shortly.',
      {
        headers: { 'retry-after': String(Math.ceil(ms / 1000)) },
      },
    );
  }

  private charge(chain: string, started: number): void {
    const now = performance.now();
    if (now - started < NOTICED_MS) return;
    const { subject, hasPatterns } = subjectOf(chain);
    if (!hasPatterns) return;
    const paidAt = Math.max(this.paidAt.get(subject) ?? 0, now) + Math.min(now - started, MAX_CHARGED_MS) * OWED_PER_MS;
    this.paidAt.set(subject, paidAt);
    this.waryUntil = Math.max(this.waryUntil, paidAt - MAX_OWED_MS);
  }
}
