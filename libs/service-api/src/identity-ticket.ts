import { hash } from 'node:crypto';
import { z } from 'zod';
import { statementClaims, type StatementKind } from '#federation';
import { Problem } from '#problem';

export const TICKET_SECONDS = 900;

const ticketClaims = statementClaims.extend({
  aud: z.string(),
  /** A revocation names it as it would a handle. */
  jti: z.string(),
  /** Whom the visitor's domain named. It is proved only if it is among the principals. */
  sub: z.string(),
  /** Read them with `principalsIn`. */
  principals: z.array(z.string()),
  /** The namespaces that the visitor is banned from, each by its `banMark`. */
  banned: z.array(z.string()).optional(),
});
export type TicketClaims = z.infer<typeof ticketClaims>;

/** The Security Manager's word to its DCs on who a visitor is. It is signed, so that no DC can make one. */
export const IDENTITY_TICKET: StatementKind<TicketClaims> = {
  typ: 'hansa-ticket+jwt',
  title: 'identity ticket',
  claims: ticketClaims,
  refusal: 'identity_required',
  cure: 'Get a new one from the Security Manager.',
  maxLifetimeSeconds: TICKET_SECONDS,
};

/** Short, since a ticket must fit in a cookie, and it names no namespace to a DC that does not hold it. */
export function banMark(namespace: string): string {
  return hash('sha256', namespace, 'base64url').slice(0, 8);
}

/** What a ticket proves in a namespace. */
export function principalsIn({ sub, principals, banned }: TicketClaims, namespace: string): readonly string[] {
  if (!banned?.includes(banMark(namespace))) return principals;
  throw new Problem('identity_mismatch', `${sub} is banned from ${namespace}. Ask its owner to remove the ban.`);
}
