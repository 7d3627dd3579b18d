import type { Transaction } from '#database';

/** Hears of whatever the directory takes from its people. The federation provides it, and tells other domains (law 5). */
export abstract class Removals {
  /** Call it after taking something from these users and groups, holding `MEMBERSHIPS_LOCK` since before that. */
  abstract afterRemoval(tx: Transaction, affected: readonly string[]): Promise<void>;
}
