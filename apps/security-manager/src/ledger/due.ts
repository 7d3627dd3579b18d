import { Sql, Transaction } from '#database';
import { lockCursor, storedCursor } from '#feed';
import type { ReviewScope } from '#service-api';

/** The name of the cursor in the AAS's feed. */
export const POLICY_SOURCE = 'aas';
export const REVIEWS_DUE = 'reviews due';

/** Shared while something is entered in the ledger; exclusive while entries are picked out by what they rest on. */
export function lockLedger(tx: Transaction, mode: 'shared' | 'exclusive'): Promise<void> {
  return lockCursor(tx, POLICY_SOURCE, mode);
}

/** How far the AAS's changes have been applied. If it moves while a decision is on its way, the decision may be stale. */
export async function policyVersion(sql: Sql): Promise<string | undefined> {
  return (await storedCursor(sql, POLICY_SOURCE)).cursor;
}

const ABOUT_USERS = `$1 OR subject = ANY ($2) OR standing ->> 'domain' = ANY ($3) OR principals && $4 OR reviews_due > 0`;

/** Those under review are marked again, since the verdict on its way may name the very reasons that have just gone. */
export async function markDue(tx: Transaction, scopes: readonly ReviewScope[] | 'all'): Promise<void> {
  const ids = (kind: ReviewScope['kind']): string[] =>
    scopes === 'all' ? [] : scopes.filter((scope) => scope.kind === kind).map(({ id }) => id);
  const values = [scopes === 'all', ids('subject'), ids('domain'), ids('principal')];
  await lockLedger(tx, 'exclusive');
  await tx.rows(
    `UPDATE credentials SET reviews_due = reviews_due + 1
     WHERE revoked_at IS NULL AND expires_at > steady_now() AND (${ABOUT_USERS} OR namespace = ANY ($5) OR grants && $6::uuid[])`,
    [...values, ids('namespace'), ids('grant')],
  );
  await tx.rows(`UPDATE attestations SET reviews_due = reviews_due + 1 WHERE ${ABOUT_USERS}`, values);
}
