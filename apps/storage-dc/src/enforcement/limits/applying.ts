import type { VerifiedChain } from '#capability';
import type { LimitKind } from '#names';
import { limitId, type LimitTerms, networkOf } from '#service-api';

export interface Requester {
  address: string;
  /** Only one that has been admitted: a revoked credential must not use up what its subject is allowed. */
  chain?: VerifiedChain;
  byShareLink?: boolean;
}

export interface Applying {
  kind: LimitKind;
  /** Of what is counted, which has an allowance to itself also under a default. */
  id: string;
  terms: LimitTerms;
}

/** A share link that was passed on counts as the one that it came from. */
function sharedHandle({ links, handles }: VerifiedChain): string | undefined {
  const handedOver = links.findIndex(({ handover }) => handover !== undefined);
  return handles.at(handedOver < 0 ? -1 : handedOver - 1);
}

/** Every limit that a request counts against. Appending a link to a chain takes none of them away. */
export function limitsApplying(
  limits: ReadonlyMap<string, LimitTerms>,
  { address, chain, byShareLink }: Requester,
): Applying[] {
  const applying: Applying[] = [];
  const add = (kind: LimitKind, name: string, takesDefault = true): void => {
    const id = limitId(kind, name);
    const terms = limits.get(id) ?? (takesDefault ? limits.get(limitId(kind, null)) : undefined);
    if (terms) applying.push({ kind, id, terms });
  };
  add('address', networkOf(address));
  if (!chain) return applying;
  const { subject, handles } = chain;
  if (subject !== undefined) {
    add('subject', subject);
    add('domain', subject.slice(subject.lastIndexOf('@') + 1));
  }
  const shared = byShareLink ? sharedHandle(chain) : undefined;
  for (const handle of handles) add('link', handle, handle === shared);
  return applying;
}
