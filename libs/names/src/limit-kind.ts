/** What an administrator may limit requests by. */
export const LIMIT_KINDS = ['subject', 'link', 'domain', 'address'] as const;
export type LimitKind = (typeof LIMIT_KINDS)[number];
