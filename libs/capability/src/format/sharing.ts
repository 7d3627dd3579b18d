import type { Credential } from './vocabulary.js';

export const LINK_AUDIENCES = ['anyone', 'named', 'none'] as const;

/** How far a namespace lets its credentials travel. The Security Manager sends them with a credential, if they restrict. */
export interface SharingRules {
  /** Whom a share link may be for. */
  links: (typeof LINK_AUDIENCES)[number];
  /** The longest lives. With 0, only the domain's longest for a credential holds. */
  linkSeconds: number;
  credentialSeconds: number;
  /** Whether those who are not owners may delegate, and so make links. */
  delegation: boolean;
  /** Every credential works only together with its holder's identity ticket. */
  confined: boolean;
}

export type Issued = Credential & { sharing?: SharingRules };

/** Why the rules forbid such a link, if they do. `named` says that it is confined to somebody. */
export function objectionToLink(
  { links, linkSeconds, confined }: SharingRules,
  namespace: string,
  link: { named: boolean; seconds: number },
): string | undefined {
  if (links === 'none' || confined)
    return `The owners of ${namespace} allow no share links or WebDAV passwords. Ask them for a grant instead.`;
  if (links === 'named' && !link.named)
    return `The owners of ${namespace} allow no link or WebDAV password that works for anyone who has it. Name a user, group or virtual group.`;
  if (linkSeconds > 0 && link.seconds > linkSeconds)
    return `A link in ${namespace} lasts at most ${linkSeconds} seconds. Give it a shorter life.`;
  return undefined;
}

export function objectionToDelegating(namespace: string): string {
  return `The owners of ${namespace} do not let others pass their rights on. Ask them for a grant or a link.`;
}
