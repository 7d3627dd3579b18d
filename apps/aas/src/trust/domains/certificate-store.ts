import { Transaction } from '#database';
import { type CertificateClaims, CLOCK_TOLERANCE_SECONDS, type DomainRef, unixNow } from '#federation';
import { Problem } from '#problem';
import { findPeer } from './peer-store.js';

interface Certificate {
  signed: string;
  claims: CertificateClaims;
}

/** By virtual group: `null` where it was withdrawn, `undefined` where it cannot be believed, which changes nothing. */
export type CertificateNews = Map<string, Certificate | null | undefined>;

const STORE = `
  INSERT INTO certificates AS held VALUES ($1, $2, $3, $4, to_timestamp($5))
  ON CONFLICT (virtual_group) DO UPDATE
    SET signed = excluded.signed, as_of = excluded.as_of, expires_at = excluded.expires_at, lapsed = false
    WHERE excluded.as_of > held.as_of
  RETURNING 1`;

/** A peer is heard only on the virtual groups that it owns. Gives those that have lost a domain. */
export async function applyCertificates(
  tx: Transaction,
  ownDomain: string,
  owner: DomainRef,
  news: CertificateNews,
  snapshot: boolean,
): Promise<string[]> {
  const own = await findPeer(tx, ownDomain);
  if (!own || (await findPeer(tx, owner.name))?.fingerprint !== owner.fingerprint) {
    throw new Problem('unavailable', `The UAS has not confirmed the pairing with ${owner.name}.`);
  }
  const withdrawn = [...news.keys()].filter((virtualGroup) => news.get(virtualGroup) === null);
  const lost = await tx.rows<{ virtualGroup: string }>(
    `DELETE FROM certified_domains AS listed USING certificates AS held
       WHERE listed.virtual_group = held.virtual_group AND held.owner = $1
         AND (held.virtual_group = ANY ($2) OR ($3 AND held.virtual_group <> ALL ($4)))
       RETURNING held.virtual_group AS "virtualGroup"`,
    [owner.name, withdrawn, snapshot, [...news.keys()]],
  );
  const shrunk = new Set(lost.map(({ virtualGroup }) => virtualGroup));
  for (const certificate of news.values())
    if (certificate && (await store(tx, own, certificate))) shrunk.add(certificate.claims.sub);
  return [...shrunk];
}

/** Answers whether a domain that was listed no longer is. */
async function store(tx: Transaction, own: DomainRef, { signed, claims }: Certificate): Promise<boolean> {
  const { sub, iss, asOf, exp, domains } = claims;
  if (!(await tx.row(STORE, [sub, iss, signed, asOf, exp]))) return false;
  const before = await tx.rows<DomainRef>(
    'DELETE FROM certified_domains WHERE virtual_group = $1 RETURNING domain AS name, fingerprint',
    [sub],
  );
  const isListed = (domain: DomainRef): boolean =>
    domains.some(({ name, fingerprint }) => name === domain.name && fingerprint === domain.fingerprint);
  if (isListed(own)) {
    await tx.rows(
      `INSERT INTO certified_domains
       SELECT $1, * FROM json_to_recordset($2) AS listed (name text, fingerprint text, url text) ON CONFLICT DO NOTHING`,
      [sub, JSON.stringify(domains)],
    );
  }
  return !before.every(isListed);
}

/** Gives each virtual group whose lease has lapsed, once. */
export async function takeLapsed(tx: Transaction): Promise<string[]> {
  const rows = await tx.rows<{ virtualGroup: string }>(
    `UPDATE certificates SET lapsed = true WHERE NOT lapsed AND expires_at < to_timestamp($1) RETURNING virtual_group AS "virtualGroup"`,
    [unixNow() - CLOCK_TOLERANCE_SECONDS],
  );
  return rows.map(({ virtualGroup }) => virtualGroup);
}
