import { type Credential, inspect, isKeptOperation, type Operation, type Rule } from '#capability';
import { isProblem, Problem } from '#problem';

/** Either opens a kept version, and the Security Manager gives whichever the user has. */
export const OPENING: readonly Operation[] = ['versions', 'undo'];

const UNKNOWN_OPERATION = /"ops" holds "(versions|undo|purge)"/;
/** A DC reads the target before the credential. */
const UNKNOWN_LISTING = /^Name an object, or list with /;

export function keptOperationsIn(rules: readonly Rule[]): Operation[] {
  return [...new Set(rules.flatMap(({ ops }) => ops).filter(isKeptOperation))];
}

/** A DC that keeps no versions would otherwise take the request for another. */
export function requireOneOf(needed: readonly Operation[], { chain }: Credential): void {
  if (needed.length === 0 || inspect(chain).operations.some((op) => needed.includes(op))) return;
  throw new Problem(
    'out_of_scope',
    `The credential has no ${needed.join(' or ')} operation. Use one that was asked for with it.`,
  );
}

export function isFromEarlierRelease(error: unknown): error is Problem {
  return isProblem(error) && (UNKNOWN_OPERATION.test(error.message) || UNKNOWN_LISTING.test(error.message));
}

/** Puts the refusal of a request about kept versions in their terms. */
export function explainKept(error: unknown, needed: readonly Operation[], namespace: string): unknown {
  if (isFromEarlierRelease(error)) {
    const isDc = error.code === 'malformed_credential' || UNKNOWN_LISTING.test(error.message);
    const service = isDc ? 'DCs' : 'Security Manager';
    const detail = `The ${service} of ${namespace} must be upgraded before it has a trash and versions. Ask its operator.`;
    return new Problem('invalid_request', detail, { cause: error });
  }
  if (!isProblem(error, 'not_granted')) return error;
  const rule = needed.includes('purge')
    ? "Only owners purge, or end others' uploads and locks."
    : 'Kept versions are open to owners, to those who are granted "versions", and to a writer who ended them.';
  return new Problem('not_granted', `${rule} ${error.message}`, { cause: error });
}
