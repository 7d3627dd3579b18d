import type { Transaction } from '#database';

/** The actor of what a service does by itself. */
export const SYSTEM = 'system';

/** Actions that begin with this are listed apart from the others. */
export const SIGN_IN = 'signIn.';

export interface NewChange {
  /** A principal, or `SYSTEM`. */
  actor: string;
  /** `thing.verb`, such as `user.create`. */
  action: string;
  target: string;
  /** Never a secret: auditors read it. */
  details?: object;
}

export async function recordChange(tx: Transaction, { actor, action, target, details = {} }: NewChange): Promise<void> {
  await tx.rows('INSERT INTO changes (actor, action, target, details) VALUES ($1, $2, $3, $4)', [
    actor,
    action,
    target,
    JSON.stringify(details),
  ]);
}
