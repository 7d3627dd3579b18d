import type { Sql, Transaction } from '#database';
import { Problem } from '#problem';

const MAX_MISSING_SHOWN = 10;

/** Gives out a name, once and for all time. */
export async function claimPrincipal(tx: Transaction, principal: string): Promise<void> {
  if (await tx.row('INSERT INTO principals (principal) VALUES ($1) ON CONFLICT DO NOTHING RETURNING 1', [principal]))
    return;
  const deleted = (await missingPrincipals(tx, [principal])).length > 0;
  const reason = deleted ? 'was deleted, and a name is not given out twice' : 'already exists';
  throw new Problem('already_exists', `${principal} ${reason}. Choose another name.`);
}

/** Within a transaction, those that are found cannot be deleted until it ends. */
export async function missingPrincipals(sql: Sql, principals: readonly string[]): Promise<string[]> {
  const rows = await sql.rows<{ principal: string }>(
    'SELECT principal FROM principals WHERE principal = ANY ($1) AND deleted_at IS NULL FOR SHARE',
    [principals],
  );
  const found = new Set(rows.map(({ principal }) => principal));
  return principals.filter((principal) => !found.has(principal));
}

export async function requirePrincipals(tx: Transaction, principals: readonly string[]): Promise<void> {
  const missing = await missingPrincipals(tx, principals);
  if (missing.length === 0) return;
  const more = missing.length > MAX_MISSING_SHOWN ? ` and ${missing.length - MAX_MISSING_SHOWN} more` : '';
  throw new Problem(
    'not_found',
    `There is no ${missing.slice(0, MAX_MISSING_SHOWN).join(', ')}${more}. Check the spelling, or create what is missing.`,
  );
}

/** Ends a name for good, with its place in every group, contribution and list of managers. */
export async function retirePrincipal(tx: Transaction, principal: string): Promise<void> {
  await tx.rows('UPDATE principals SET deleted_at = now() WHERE principal = $1', [principal]);
  await tx.rows('DELETE FROM group_members WHERE member = $1', [principal]);
  await tx.rows('DELETE FROM contributions WHERE member = $1', [principal]);
  await tx.rows('DELETE FROM managers WHERE manager = $1 OR target = $1', [principal]);
}
