import { Problem } from '#problem';
import type { ObjectFacts } from '../scope/matcher.js';
import { Access, revoked } from './access.js';
import { checkIdentities } from './structure.js';
import type { KeyLookup, VerifiedChain } from './verifier.js';

/** A floor is the lowest `tag` still accepted: 0 where nothing was revoked. */
export interface Revocations extends KeyLookup {
  isRevoked(handle: string): boolean;
  namespaceFloor(namespace: string): number;
  /** The highest of the object's own and those of the folders above it. */
  objectFloor(namespace: string, name: string): number;
  subjectFloor(namespace: string, subject: string): number;
}

export interface Admission {
  /** The namespace that the request addresses, in stored form. */
  namespace: string;
  now: number;
  revocations: Revocations;
  /** The principals in a verified identity ticket; absent without a ticket. */
  identities?: readonly string[];
  /** Picks objects that the chain does not reach, whatever its rules say. To a reader they are not there. */
  withholds?: (object: ObjectFacts) => boolean;
}

function checkMethodAndTime({ links, provedBy, exp }: VerifiedChain, now: number): void {
  // Possession is shown with the key itself, from which every method's secret follows.
  if (provedBy !== 'possession' && !links.every(({ methods }) => methods.includes(provedBy))) {
    throw new Problem(
      'method_not_permitted',
      `This credential may not be proved by ${provedBy}. Use a method that its last link names.`,
    );
  }
  if (!(now < exp)) throw new Problem('expired', `This credential expired at Unix time ${exp}. Get a new one.`);
  for (const { nbf } of links) {
    if (nbf !== undefined && now < nbf) {
      throw new Problem('not_yet_valid', `This credential is not valid before Unix time ${nbf}. Try again then.`);
    }
  }
}

function isRevoked({ namespace, subject, handles, links }: VerifiedChain, revocations: Revocations): boolean {
  const [{ keyId, tag }] = links;
  return (
    handles.some((handle) => revocations.isRevoked(handle)) ||
    (revocations.namespaceKey(namespace, keyId)?.retired ?? true) ||
    tag < revocations.namespaceFloor(namespace) ||
    (subject !== undefined && tag < revocations.subjectFloor(namespace, subject))
  );
}

/**
 * Steps 4 to 6 of the decision; an object's floor is checked when the object is named. The result speaks for the moment
 * `now`, so a long upload admits its chain again inside the commit.
 */
export function admit(chain: VerifiedChain, { namespace, now, revocations, identities, withholds }: Admission): Access {
  checkMethodAndTime(chain, now);
  if (isRevoked(chain, revocations)) throw revoked();
  checkIdentities(chain.identities, identities);
  if (namespace !== chain.namespace) {
    throw new Problem(
      'out_of_scope',
      `This credential is for ${chain.namespace}. Get one for the namespace you asked for.`,
    );
  }
  const [{ tag }] = chain.links;
  return new Access(
    namespace,
    chain,
    chain.links,
    now,
    (name) => tag < revocations.objectFloor(namespace, name),
    withholds,
  );
}
