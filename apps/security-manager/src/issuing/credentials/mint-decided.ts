import { type Credential, delegate, LIMITS, mint, type Minting, parseChain, type Rule } from '#capability';
import { isProblem, Problem } from '#problem';
import type { Decision } from '#service-api';

/** A third of the chain's bytes is left for the links that holders add. */
const MAX_DELEGABLE_BYTES = (LIMITS.chainBytes * 2) / 3;

function tooMuch(cause?: unknown): Problem {
  return new Problem(
    'limit_exceeded',
    'What you asked for does not fit in one credential. Narrow the request: give "rules" for one folder or object.',
    { cause },
  );
}

function chainOf(terms: Omit<Minting, 'rules'>, { rules, exact }: Decision, requested: readonly Rule[]): Credential {
  if (exact) return mint({ ...terms, rules });
  // One selector cannot hold two patterns, but a request must satisfy both links. A link names no operation that is new.
  const held = new Set(rules.flatMap(({ ops }) => ops));
  const narrowing = requested
    .map((rule) => ({ ...rule, ops: rule.ops.filter((op) => held.has(op)) }))
    .filter(({ ops }) => ops.length > 0);
  const first = mint({ ...terms, rules, delegable: true });
  // The same id tells a DC that this is no delegation, so that a renewed credential may continue what this one began.
  const [{ id }] = parseChain(first.chain).unsafeLinks;
  return delegate(first, { id, rules: narrowing, delegable: terms.delegable });
}

/** The credential for what was both requested and granted. */
export function mintDecided(terms: Omit<Minting, 'rules'>, decision: Decision, requested: readonly Rule[]): Credential {
  let credential: Credential;
  try {
    credential = chainOf(terms, decision, requested);
  } catch (error) {
    throw isProblem(error, 'limit_exceeded') ? tooMuch(error) : error;
  }
  if (terms.delegable && credential.chain.length > MAX_DELEGABLE_BYTES) throw tooMuch();
  return credential;
}
