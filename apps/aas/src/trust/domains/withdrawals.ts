import { Sql, Transaction } from '#database';
import type { DomainRef, RevocationListClaims } from '#federation';
import type { Standing } from '#service-api';

/** A list only adds to what is held, so playing back an older one restores nothing. */
export async function storeRevocationLists(
  tx: Transaction,
  home: DomainRef,
  lists: readonly RevocationListClaims[],
): Promise<void> {
  const rows = lists.flatMap(({ sub, exp, revoked }) => revoked.map((entry) => ({ sub, exp, ...entry })));
  if (rows.length === 0) return;
  await tx.rows(
    `INSERT INTO withdrawals AS held
     SELECT sub, $1, principal, max("asOf"), to_timestamp(max(exp))
     FROM json_to_recordset($2) AS told (sub text, principal text, "asOf" bigint, exp bigint) GROUP BY sub, principal
     ON CONFLICT (subject, fingerprint, principal) DO UPDATE SET as_of = excluded.as_of, expires_at = excluded.expires_at
     WHERE excluded.as_of > held.as_of`,
    [home.fingerprint, JSON.stringify(rows)],
  );
}

/** Notes the keys that a domain's kept descriptor calls leaked, and answers whether any is news. */
export async function takeLeakedKeys(tx: Transaction, { name, fingerprint }: DomainRef): Promise<boolean> {
  const news = await tx.rows(
    `INSERT INTO leaked_keys SELECT fingerprint, kid, "asOf"
     FROM domain_descriptors, jsonb_to_recordset(descriptor -> 'leakedKeys') AS leaked (kid text, "asOf" bigint)
     WHERE name = $1 AND fingerprint = $2 ON CONFLICT DO NOTHING RETURNING 1`,
    [name, fingerprint],
  );
  return news.length > 0;
}

/**
 * What a user's domain has taken back since it made this standing's assertion. With a leaked key that is everything,
 * since its honest assertions cannot be told from forged ones. Where the key was not kept, the time decides.
 */
export async function withdrawnFrom(sql: Sql, { subject, fingerprint, asOf, kid }: Standing): Promise<Set<string>> {
  const rows = await sql.rows<{ principal: string }>(
    `SELECT principal FROM withdrawals WHERE subject = $1 AND fingerprint = $2 AND as_of >= $3
     UNION ALL SELECT $1 FROM leaked_keys WHERE fingerprint = $2 AND coalesce(kid = $4, as_of >= $3)`,
    [subject, fingerprint, asOf, kid],
  );
  return new Set(rows.map(({ principal }) => principal));
}

export async function forgetOldWithdrawals(sql: Sql): Promise<void> {
  await sql.rows('DELETE FROM withdrawals WHERE expires_at < steady_now()');
}
