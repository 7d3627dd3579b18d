import { isKeptOperation, narrowRules, parseChain, type Rule, rulesCover, type VerifiedChain } from '#capability';
import { Problem } from '#problem';
import type { TicketClaims } from '#service-api';
import { handleOf } from '../access-log/access-record.js';
import type { Permit } from '../enforcement-point.js';

/** The right that a request had when it left something here. It holds no secret. */
export interface Footing {
  chain: string;
  handles: readonly string[];
  ticket?: TicketClaims;
}

/** What a request leaves at a DC for later ones: a lock, or an unfinished upload. */
export interface Left {
  name: string;
  subject: string;
  /** Release 1 stored none. */
  footing: Footing | null;
}

/** What is stored with it. */
export interface Claim {
  subject: string;
  footing: Footing;
  /** Whose share it uses, below the subject. */
  holder: string[];
}

const subjectOf = (chain: VerifiedChain): string => chain.subject ?? chain.handles[0] ?? '';

/** The Security Manager may need two links for what it issues, and then gives both one id. */
function issuedLinks({ links: [first, second] }: VerifiedChain): number {
  return second?.id === first.id ? 2 : 1;
}

export function isDelegated(chain: VerifiedChain): boolean {
  return chain.links.length > issuedLinks(chain);
}

export function claimOf({ chain, ticket }: Permit): Claim {
  if (!chain) throw new Problem('credential_required', 'Locks and multipart uploads need a credential. Send one.');
  const { text, handles } = chain;
  const subject = subjectOf(chain);
  const [link, below] = handles.slice(issuedLinks(chain));
  const visitor = ticket && ticket.sub !== subject ? ticket.sub : below;
  return {
    subject,
    footing: { chain: text, handles, ticket },
    holder: link === undefined ? [] : visitor === undefined ? [link] : [link, visitor],
  };
}

export function makerOf({ subject, footing }: Left): string {
  return footing?.ticket?.sub ?? subject;
}

/** When it ends of itself, in Unix seconds. */
export function endOf({ chain, ticket }: Permit): number {
  return Math.min(chain?.exp ?? Infinity, ticket?.exp ?? Infinity);
}

/**
 * Whether a request may treat it as its own. The subject is not enough, since one subject has credentials of any reach,
 * in any hands. It takes the same chain or one above it, or an undelegated one that allows all that the other did,
 * or all of that `within` a rule.
 */
export function mayTakeUp(
  { chain, ticket }: Pick<Permit, 'chain' | 'ticket'>,
  { subject, footing }: Left,
  within?: Rule,
): boolean {
  if (!chain || subjectOf(chain) !== subject) return false;
  if (!footing) return true;
  if (ticket && footing.ticket && ticket.sub !== footing.ticket.sub) return false;
  if (footing.handles.includes(handleOf(chain))) return true;
  if (isDelegated(chain)) return false;
  const limits = parseChain(footing.chain).unsafeLinks.map(({ rules }) =>
    within
      ? narrowRules(rules, [within]).rules
      : rules.map(({ ops, objects }) => ({ ops: ops.filter((op) => !isKeptOperation(op)), objects })),
  );
  return chain.links.every(({ rules }) => limits.some((limit) => rulesCover(rules, limit)));
}
