import type { Sql } from '#database';
import { CLOCK_TOLERANCE_SECONDS, type DomainRef, unixNow } from '#federation';

/** A virtual group that a user's domain claims, and that its owner does not bear out. */
export interface Doubt {
  virtualGroup: string;
  because: string;
}

export interface Memberships {
  believed: string[];
  doubts: Doubt[];
}

interface Listing {
  virtualGroup: string;
  /** Null unless a certificate lists this domain. */
  expiresAt: Date | null;
  /** Under which the certificate lists the user's domain, if it does. */
  fingerprint: string | null;
}

const LISTINGS = `
  SELECT claimed AS "virtualGroup", expires_at AS "expiresAt", theirs.fingerprint
  FROM unnest($1::text[]) AS claimed
  LEFT JOIN certified_domains AS ours ON ours.virtual_group = claimed AND ours.domain = $2
  LEFT JOIN certificates ON certificates.virtual_group = ours.virtual_group
  LEFT JOIN certified_domains AS theirs ON theirs.virtual_group = ours.virtual_group AND theirs.domain = $3`;

export function ownerOf(virtualGroup: string): string {
  return virtualGroup.slice(virtualGroup.indexOf('@') + 1);
}

type Claimant = Pick<DomainRef, 'name' | 'fingerprint'>;

function doubtAbout(
  { virtualGroup, expiresAt, fingerprint }: Listing,
  claimant: Claimant,
  own: string,
): string | undefined {
  const owner = ownerOf(virtualGroup);
  if (!expiresAt) return `${own} holds no certificate from ${owner} that lists ${own} in it`;
  if (fingerprint === null) return `its owner ${owner} does not list ${claimant.name}`;
  if (fingerprint !== claimant.fingerprint) return `its owner ${owner} lists ${claimant.name} under another root key`;
  if (expiresAt.getTime() / 1000 + CLOCK_TOLERANCE_SECONDS > unixNow()) return undefined;
  return `the lease of its certificate lapsed at ${expiresAt.toISOString()}, and access resumes once ${owner} can be reached`;
}

/** The upper layer: a claim counts only if a current certificate lists both domains, each under its own root key. */
export async function checkMemberships(
  sql: Sql,
  ownDomain: string,
  claimant: Claimant,
  claimed: readonly string[],
): Promise<Memberships> {
  const memberships: Memberships = { believed: [], doubts: [] };
  if (claimed.length === 0) return memberships;
  for (const listing of await sql.rows<Listing>(LISTINGS, [[...new Set(claimed)], ownDomain, claimant.name])) {
    const because = doubtAbout(listing, claimant, ownDomain);
    if (because === undefined) memberships.believed.push(listing.virtualGroup);
    else memberships.doubts.push({ virtualGroup: listing.virtualGroup, because });
  }
  return memberships;
}
