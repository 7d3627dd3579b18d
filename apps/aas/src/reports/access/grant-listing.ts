import { Sql } from '#database';
import type { Gap, GrantListing, ListedGrant } from '#service-api';
import { IN_FORCE } from '../../policy/grants/grant-rules.js';
import { decisionPointGap, MADE, RULE_COLUMNS } from './policy-reader.js';

/** Under a decision point, only public grants are in force. */
export async function listGrants(
  sql: Sql,
  { namespaces, after, limit, ...asked }: GrantListing,
): Promise<{ grants: ListedGrant[]; gaps: Gap[] }> {
  const points = await sql.rows<{ namespace: string }>(
    'SELECT namespace FROM decision_points WHERE $1::text[] IS NULL OR namespace = ANY ($1) ORDER BY 1',
    [namespaces],
  );
  const decided = asked.public ? [] : points.map(({ namespace }) => namespace);
  const grants = await sql.rows<ListedGrant>(
    `SELECT id, position, namespace, (
       SELECT json_agg(rule) FROM (SELECT ${RULE_COLUMNS}, ${MADE} FROM grant_rules WHERE grant_id = listed.id ORDER BY ordinal) AS rule
     ) AS rules
     FROM grants AS listed
     WHERE position > $2 AND ($1::text[] IS NULL OR namespace = ANY ($1)) AND namespace <> ALL ($3::text[])
       AND (principal = 'public') = $4 AND ${IN_FORCE} AND EXISTS (SELECT FROM grant_rules WHERE grant_id = listed.id)
     ORDER BY position LIMIT $5`,
    [namespaces, after, decided, asked.public, limit],
  );
  return { grants, gaps: decided.map(decisionPointGap) };
}
