import type { Transaction } from '#database';
import { parseNamed } from '#names';

// This domain's record of virtual groups that others own. Each function is called under the owner's cursor lock.

/** Bounds what one peer can make this domain store. */
const MAX_OPEN_INVITATIONS = 10_000;

export async function heldFrom(tx: Transaction, owner: string): Promise<string[]> {
  const rows = await tx.rows<{ principal: string }>('SELECT principal FROM virtual_groups WHERE owner = $1', [owner]);
  return rows.map(({ principal }) => principal);
}

/** Answers `false` if the owner has too many open invitations for this one to be kept. */
export async function noteInvitation(tx: Transaction, principal: string, description?: string): Promise<boolean> {
  const { name, domain } = parseNamed('vgroup', principal);
  const text = description?.replaceAll('\0', '\uFFFD') ?? null;
  const noted =
    (await tx.row(
      `UPDATE virtual_groups SET description = coalesce($2, description),
         status = CASE status WHEN 'joined' THEN status ELSE 'invited' END
       WHERE principal = $1 RETURNING 1`,
      [principal, text],
    )) ??
    (await tx.row(
      `INSERT INTO virtual_groups (principal, name, owner, description, status)
       SELECT $1, $2, $3, coalesce($4, ''), 'invited'
       WHERE (SELECT count(*) FROM virtual_groups WHERE owner = $3 AND status = 'invited') < $5 RETURNING 1`,
      [principal, name, domain, text, MAX_OPEN_INVITATIONS],
    ));
  return noted !== undefined;
}

/** The owner no longer certifies this domain. Its contribution is kept, but counts only after a new approval. */
export async function noteRemovals(tx: Transaction, principals: readonly string[]): Promise<void> {
  await tx.rows('DELETE FROM certificates WHERE virtual_group = ANY ($1)', [principals]);
  await tx.rows(`UPDATE virtual_groups SET status = 'removed' WHERE principal = ANY ($1)`, [principals]);
}

/** Invitations that are no longer open. One that was approved has left a certificate behind. */
export async function noteWithdrawals(tx: Transaction, principals: readonly string[]): Promise<void> {
  await tx.rows(
    `UPDATE virtual_groups SET status = 'removed' WHERE principal = ANY ($1) AND status = 'invited'
       AND NOT EXISTS (SELECT FROM certificates WHERE virtual_group = principal)`,
    [principals],
  );
}

/** Of a virtual group that this domain is out of, only a contribution is worth keeping. */
export async function forgetRemoved(tx: Transaction, owner: string): Promise<void> {
  await tx.rows(
    `DELETE FROM virtual_groups WHERE owner = $1 AND status = 'removed'
       AND NOT EXISTS (SELECT FROM contributions WHERE virtual_group = principal)`,
    [owner],
  );
}
