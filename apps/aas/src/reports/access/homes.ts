import { Moment, Sql } from '#database';
import { type DomainRef, CLOCK_TOLERANCE_SECONDS } from '#federation';

/** A domain whose users a principal reaches. An outside issuer has no UAS to ask. */
export interface Home {
  principal: string;
  name: string;
  uas: DomainRef | null;
  lapsed: boolean;
}

/** Follows `Trust.believe`: a principal that nobody could be believed to be in has no home. */
export function homesOf(sql: Sql, ownDomain: string, principals: readonly string[], moment: Moment): Promise<Home[]> {
  const lapsed = `expires_at + make_interval(secs => ${CLOCK_TOLERANCE_SECONDS}) <= ${moment.time}`;
  return sql.rows<Home>(
    `WITH asked AS (SELECT principal COLLATE "C", substring(principal FROM '[^:@]*$') COLLATE "C" AS name FROM unnest($1::text[]) AS principal),
     peer AS (SELECT name, fingerprint, url FROM ${moment.rows('peers')} AS known),
     outside AS (SELECT domain AS name FROM ${moment.rows('outside_issuers')} AS known WHERE NOT removed EXCEPT SELECT name FROM peer),
     listed AS (
       SELECT virtual_group AS principal, domain AS name, fingerprint, url, ${lapsed} AS lapsed
       FROM ${moment.rows('certified_domains')} AS listed JOIN ${moment.rows('certificates')} AS held USING (virtual_group)
       WHERE virtual_group = ANY ($1)
     )
     SELECT principal, name, to_json(peer) AS uas, false AS lapsed FROM asked JOIN peer USING (name) WHERE principal NOT LIKE 'vgroup:%'
     UNION ALL SELECT principal, name, NULL, false FROM asked JOIN outside USING (name) WHERE principal NOT LIKE 'vgroup:%'
     UNION ALL SELECT principal, name, json_build_object('name', name, 'fingerprint', listed.fingerprint, 'url', coalesce(peer.url, listed.url)), lapsed
       FROM listed LEFT JOIN peer USING (name) WHERE coalesce(peer.fingerprint = listed.fingerprint, true)
     UNION ALL SELECT principal, outside.name, NULL, lapsed FROM listed, outside
       WHERE listed.name = $2 AND EXISTS (
         SELECT FROM ${moment.rows('outside_group_mappings')} AS mapped WHERE virtual_group = principal AND domain = outside.name
       )
     ORDER BY 1, 2`,
    [principals, ownDomain],
  );
}
