import type { Sql, Transaction } from '#database';
import type { DomainRef } from '#federation';
import { Problem } from '#problem';
import type { KnownDomain } from '../exchange/known-domains.js';

// The record of who was told what about each user. Its writers hold `MEMBERSHIPS_LOCK`.

export type Audience = Pick<DomainRef, 'name' | 'fingerprint'>;

/** In place of the fingerprint of an audience that this domain does not know. */
export const UNKNOWN_KEY = '';
const MAX_UNKNOWN_AUDIENCES = 1000;

const RECORD = `
  WITH audience AS (
    INSERT INTO assertion_audiences AS told (user_principal, domain, fingerprint, last_as_of) VALUES ($1, $2, $3, $4)
    ON CONFLICT (user_principal, domain, fingerprint) DO UPDATE SET last_as_of = greatest(told.last_as_of, $4)
    RETURNING id
  ) INSERT INTO asserted_principals (audience_id, principal) SELECT id, unnest($5::text[]) COLLATE "C" FROM audience
    -- Leaving out what stands already spares a user in many groups from locking a row for each.
    EXCEPT SELECT audience_id, principal FROM asserted_principals WHERE audience_id = (SELECT id FROM audience) AND standing
    ON CONFLICT (audience_id, principal) DO UPDATE SET standing = true`;

export async function recordAssertion(
  tx: Transaction,
  { name, fingerprint }: Audience,
  { user, asOf, memberships }: { user: string; asOf: number; memberships: readonly string[] },
): Promise<void> {
  if (fingerprint === UNKNOWN_KEY) {
    const { others } = await tx.one<{ others: number }>(
      'SELECT count(*) AS others FROM assertion_audiences WHERE user_principal = $1 AND fingerprint = $2 AND domain <> $3',
      [user, UNKNOWN_KEY, name],
    );
    if (others >= MAX_UNKNOWN_AUDIENCES) {
      throw new Problem(
        'limit_exceeded',
        `${user} has had assertions for ${MAX_UNKNOWN_AUDIENCES} domains that are not known here. Ask an administrator to pair with ${name}.`,
      );
    }
  }
  await tx.rows(RECORD, [user, name, fingerprint, asOf, [user, ...memberships]]);
}

/** A peer has the name under any key. An introduction may be false, so it gets only what no key was told. */
const INHERITED = `domain = $1 AND (fingerprint = '${UNKNOWN_KEY}' OR ($3 AND (fingerprint < $2 OR fingerprint > $2)))`;

const heir = ({ name, fingerprint, trust }: KnownDomain): unknown[] => [name, fingerprint, trust === 'paired'];

export async function inheritsAny(sql: Sql, domain: KnownDomain): Promise<boolean> {
  if (domain.trust === 'own' || domain.trust === 'former') return false;
  return (await sql.row(`SELECT FROM assertion_audiences WHERE ${INHERITED} LIMIT 1`, heir(domain))) !== undefined;
}

/** Files under a domain's key what was said to its name. Gives the records in which something is withdrawn. */
export async function inherit(tx: Transaction, domain: KnownDomain): Promise<{ id: number }[]> {
  const merged = await tx.rows<{ id: number; withdrawn: boolean }>(
    `WITH old AS (SELECT * FROM assertion_audiences WHERE ${INHERITED}), heirs AS (
       INSERT INTO assertion_audiences AS told (user_principal, domain, fingerprint, last_as_of)
       SELECT user_principal, domain, $2, max(last_as_of) FROM old GROUP BY user_principal, domain
       ON CONFLICT (user_principal, domain, fingerprint) DO UPDATE SET last_as_of = greatest(told.last_as_of, excluded.last_as_of)
       RETURNING id, user_principal
     ) INSERT INTO asserted_principals AS held
       SELECT heirs.id, principal, bool_or(standing), max(revoked_as_of)
       FROM heirs JOIN old USING (user_principal) JOIN asserted_principals ON audience_id = old.id GROUP BY heirs.id, principal
       ON CONFLICT (audience_id, principal) DO UPDATE
         SET standing = held.standing OR excluded.standing, revoked_as_of = greatest(held.revoked_as_of, excluded.revoked_as_of)
       RETURNING audience_id AS id, revoked_as_of IS NOT NULL AS withdrawn`,
    heir(domain),
  );
  await tx.rows(`DELETE FROM assertion_audiences WHERE ${INHERITED}`, heir(domain));
  return merged.filter(({ withdrawn }) => withdrawn);
}
