import { Problem } from '#problem';
import { operationsOf } from '../decision/structure.js';
import { lastOf, parseChain } from '../format/chain.js';
import { keyOf } from '../format/keys.js';
import { type Credential, isKeptOperation, type Link } from '../format/vocabulary.js';
import { encodeLink, extend } from './new-link.js';

/**
 * What is left out stays as in the parent: its expiry, its methods, and its operations except those on kept versions.
 * The new link is delegable.
 */
export type Narrowing = Partial<Omit<Link, 'handover'>>;

export function narrowedLink(parent: Link, narrowing: Narrowing, now: number | undefined): Buffer {
  // The parent's selectors bind anyway, so repeating them would only use up the chain's bytes.
  const {
    rules = [{ ops: operationsOf(parent).filter((op) => !isKeptOperation(op)) }],
    exp = parent.exp,
    methods = parent.methods,
    delegable = true,
  } = narrowing;
  if (now !== undefined && now >= Math.min(exp, parent.exp)) {
    throw new Problem(
      'expired',
      'The new credential would already have expired. Start from a fresh one, or give a later expiry.',
    );
  }
  return encodeLink({ ...narrowing, rules, exp, methods, delegable });
}

/** Adds a link, offline. Given `now`, it also refuses to make a credential that has already expired. */
export function delegate(credential: Credential, narrowing: Narrowing = {}, now?: number): Credential {
  const link = narrowedLink(lastOf(parseChain(credential.chain).unsafeLinks), narrowing, now);
  return extend(credential.chain, keyOf(credential), link, credential.endpoints);
}
