import { intersectSelectors, type Rule, rulesCover } from '#capability';
import type { Sql } from '#database';
import { foldersAbove } from '#names';
import { Problem } from '#problem';
import { anchorOf, endOfFolder } from '#service-api';
import { IN_FORCE, UNTIL_IN_SECONDS } from '../../policy/grants/grant-rules.js';

export interface GrantedRule extends Rule {
  /** The grant's. One that names an object group has a rule for each selector. */
  id: string;
  ordinal: number;
  principal: string;
  until: number | null;
}

/** Far more than one credential can hold, but most of them may be inside a few others. */
const MAX_GRANTS_READ = 10_000;

const APPLICABLE = `
  SELECT grant_id AS id, ordinal, principal, operations AS ops, selector AS objects, ${UNTIL_IN_SECONDS} FROM grant_rules
  WHERE namespace = $1 AND principal = ANY ($2) AND operations && $3 AND ${IN_FORCE}`;
const AT_ANCHORS = `${APPLICABLE} AND anchor = ANY ($4) LIMIT ${MAX_GRANTS_READ + 1}`;
const BETWEEN_ANCHORS = `
  SELECT found.* FROM unnest($4::text[], $5::text[]) AS folder (low, high),
  LATERAL (${APPLICABLE} AND anchor > low AND anchor < high LIMIT ${MAX_GRANTS_READ + 1}) AS found
  LIMIT ${MAX_GRANTS_READ + 1}`;

export function tooManyRules(): Problem {
  return new Problem(
    'limit_exceeded',
    'Your grants here do not fit in one credential. Narrow the request: give "rules" for one folder or object.',
  );
}

function overlap(a: Rule, b: Rule): boolean {
  return a.ops.some((op) => b.ops.includes(op)) && intersectSelectors(a.objects, b.objects).kind !== 'disjoint';
}

/** The principals' grants that bear on the request. It reads only those anchored above or inside what is asked for. */
export async function overlappingGrants(
  sql: Sql,
  namespace: string,
  principals: readonly string[],
  requested: readonly Rule[],
  without?: string,
): Promise<GrantedRule[]> {
  const read = async (query: string, rules: readonly Rule[], ...anchors: string[][]): Promise<GrantedRule[]> => {
    const operations = [...new Set(rules.flatMap(({ ops }) => ops))];
    const found = await sql.rows<GrantedRule>(query, [namespace, principals, operations, ...anchors]);
    if (found.length > MAX_GRANTS_READ) throw tooManyRules();
    return found.filter((grant) => grant.id !== without && rules.some((rule) => overlap(grant, rule)));
  };

  const anchors = requested.map(({ objects }) => anchorOf(objects));
  const above = await read(AT_ANCHORS, requested, [...new Set(['', ...anchors.flatMap(foldersAbove), ...anchors])]);

  // Grants deeper in a folder matter only for the operations that are not already granted on all of it.
  const open = requested
    .filter(({ objects }) => objects?.name === undefined)
    .map(({ ops, objects }) => ({ objects, ops: ops.filter((op) => !rulesCover(above, [{ ops: [op], objects }])) }))
    .filter(({ ops }) => ops.length > 0);
  if (open.length === 0) return above;
  const all = [...new Set(open.map(({ objects }) => anchorOf(objects)))];
  const folders = all.filter((folder) => !all.some((other) => other !== folder && folder.startsWith(other)));
  const inside = await read(BETWEEN_ANCHORS, open, folders, folders.map(endOfFolder));
  return [...new Map([...above, ...inside].map((grant) => [`${grant.id} ${grant.ordinal}`, grant])).values()];
}
