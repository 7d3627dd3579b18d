import { Database, Sql } from '#database';
import { unixNow } from '#federation';
import { Problem } from '#problem';
import type { Standing } from '#service-api';
import { checkMemberships } from '../domains/memberships.js';
import { findPeer } from '../domains/peer-store.js';
import type { Belief } from '../trust.js';
import { GroupMapping, OutsideIssuer } from './outside-issuer.entity.js';
import { outsideGroupOf } from './outside-names.js';

export function findOutsideIssuer(database: Database, domain: string): Promise<OutsideIssuer | null> {
  return database.manager.findOneBy(OutsideIssuer, { domain, removed: false });
}

export function mappingsOf(sql: Sql, domains: readonly string[]): Promise<(GroupMapping & { domain: string })[]> {
  return sql.rows(
    `SELECT domain, outside_group AS "group", virtual_group AS "virtualGroup" FROM outside_group_mappings
     WHERE domain = ANY ($1) ORDER BY outside_group, virtual_group`,
    [domains],
  );
}

/** Applies today's mappings to the groups that a token once listed. */
export async function believeOutsider(
  sql: Sql,
  ownDomain: string,
  outside: OutsideIssuer,
  said: Standing,
): Promise<Belief> {
  const { domain, credentialSeconds } = outside;
  const own = await findPeer(sql, ownDomain);
  if (!own) throw new Problem('unavailable', `The AAS of ${ownDomain} has not reached its UAS yet. Try again shortly.`);
  const listed = new Set(said.groups);
  const mappings = (await mappingsOf(sql, [domain])).filter(({ group }) => listed.has(outsideGroupOf(domain, group)));
  // This domain vouches for them, so a virtual group counts for as long as it does for this domain's own users.
  const { believed, doubts } = await checkMemberships(
    sql,
    ownDomain,
    own,
    mappings.map(({ virtualGroup }) => virtualGroup),
  );
  const groups = [...new Set(mappings.map(({ group }) => outsideGroupOf(domain, group)))];
  return {
    standing: { ...said, groups, vgroups: believed },
    principals: [said.subject, `domain:${domain}`, ...believed],
    introduced: false,
    gone: false,
    doubts,
    until: unixNow() + credentialSeconds,
  };
}
