import type { Transaction } from '#database';
import { type CertificateClaims, type DomainRef, MEMBERSHIP_CERTIFICATE, unsafeReadStatement } from '#federation';

export interface Certificate {
  signed: string;
  claims: CertificateClaims;
}

/** Keeps a certificate that this domain signed or has verified, unless it holds one as late. */
export async function storeCertificate(
  tx: Transaction,
  own: DomainRef,
  { signed, claims }: Certificate,
  renewAt: Date | null = null,
): Promise<void> {
  const stored = await tx.row(
    `INSERT INTO certificates AS held VALUES ($1, $2, $3, to_timestamp(least($4::float8, 253402300799)), $5, $6)
     ON CONFLICT (virtual_group) DO UPDATE
       SET signed = excluded.signed, as_of = excluded.as_of, expires_at = excluded.expires_at, renew_at = excluded.renew_at,
       kid = excluded.kid
       WHERE excluded.as_of > held.as_of
     RETURNING 1`,
    [
      claims.sub,
      signed,
      claims.asOf,
      claims.exp,
      renewAt,
      unsafeReadStatement(MEMBERSHIP_CERTIFICATE, signed).kid ?? '',
    ],
  );
  if (!stored) return;
  await tx.rows('DELETE FROM certified_domains WHERE virtual_group = $1', [claims.sub]);
  // A certificate that leaves this domain out introduces nobody to it, and supports none of its assertions.
  if (!claims.domains.some(({ name, fingerprint }) => name === own.name && fingerprint === own.fingerprint)) return;
  await tx.rows(
    `INSERT INTO certified_domains
     SELECT $1, * FROM json_to_recordset($2) AS listed (name text, fingerprint text, url text) ON CONFLICT DO NOTHING`,
    [claims.sub, JSON.stringify(claims.domains)],
  );
}

/** Makes those of this domain's certificates due that give another address for `domain`. */
export async function renewOutdatedAddress(tx: Transaction, { name, url }: DomainRef): Promise<void> {
  await tx.rows(
    `UPDATE certificates SET renew_at = now() WHERE renew_at IS NOT NULL
       AND virtual_group IN (SELECT virtual_group FROM certified_domains WHERE domain = $1 AND url <> $2)`,
    [name, url],
  );
}
