import { findDomain } from '#client';
import { Api, type Values } from '../../program/graphql/api.js';
import { textOf } from '../../program/graphql/layout.js';

/** The kind is never guessed, since a user and a group may share a name. The domain is the caller's if left out. */
export async function principalOf({ principal }: Values, { client }: Api): Promise<unknown> {
  const text = textOf(principal);
  return /^(user|v?group):[^@]*$/i.test(text) ? `${text}@${(await findDomain(client)).name}` : principal;
}

/** Adds to what a change reports, if some DC may not enforce it yet. */
export function withPending(done: string): (values: Values) => string {
  return ({ pendingDcs }) => {
    if (!Array.isArray(pendingDcs))
      return `${done}\nThe Security Manager did not answer. The DCs enforce this once it is back.`;
    return pendingDcs.length > 0 ? `${done}\nThese DCs do not enforce it yet: {pendingDcs}.` : done;
  };
}
