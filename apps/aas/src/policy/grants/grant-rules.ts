import { Sql, Transaction } from '#database';
import { Problem } from '#problem';

/** The grants of a namespace that match every field given. */
export interface GrantFilter {
  namespace: string;
  id?: string;
  actionGroup?: string;
  objectGroup?: string;
}

/** The condition on a grant, or a row of `grant_rules`, that has not ended. */
export const IN_FORCE = '(until IS NULL OR until > now())';
export const UNTIL_IN_SECONDS = 'extract(epoch FROM until)::bigint AS until';

const MAX_RULES_OF_OBJECT_GROUP = 100_000;

const CHOSEN = `
  SELECT * FROM grants
  WHERE namespace = $1 AND ($2::uuid IS NULL OR id = $2) AND ${IN_FORCE}
    AND ($3::text IS NULL OR action_group = $3) AND ($4::text IS NULL OR object_group = $4)`;

const DERIVE = `
  INSERT INTO grant_rules (grant_id, ordinal, namespace, principal, operations, selector, anchor, until)
  SELECT id, ordinal, chosen.namespace, principal, coalesce(chosen.operations, actions.operations),
         part.selector, part.anchor, until
  FROM (${CHOSEN}) AS chosen
  LEFT JOIN action_groups AS actions ON actions.namespace = chosen.namespace AND actions.name = action_group
  LEFT JOIN object_groups AS objects ON objects.namespace = chosen.namespace AND objects.name = object_group,
  ROWS FROM (
    jsonb_array_elements(coalesce(selectors, jsonb_build_array(chosen.selector))),
    unnest(coalesce(anchors, ARRAY[chosen.anchor]))
  ) WITH ORDINALITY AS part (selector, anchor, ordinal)`;

/** Every change to a namespace's grants or their groups holds this, so that what is derived from them is never stale. */
export function lockPolicy(tx: Transaction, namespace: string): Promise<void> {
  return tx.lock(`policy ${namespace}`);
}

/** Rewrites the rows of `grant_rules`, which decisions read, for these grants. */
export async function deriveRules(sql: Sql, { namespace, id, actionGroup, objectGroup }: GrantFilter): Promise<void> {
  const values = [namespace, id, actionGroup, objectGroup];
  if (objectGroup !== undefined) await checkSize(sql, namespace, objectGroup);
  await sql.rows(`DELETE FROM grant_rules WHERE grant_id IN (SELECT id FROM (${CHOSEN}) AS chosen)`, values);
  await sql.rows(DERIVE, values);
}

async function checkSize(sql: Sql, namespace: string, objectGroup: string): Promise<void> {
  const { rules } = await sql.one<{ rules: number }>(
    `SELECT cardinality(anchors) * (SELECT count(*) FROM grants WHERE namespace = $1 AND object_group = $2 AND ${IN_FORCE}) AS rules
     FROM object_groups WHERE namespace = $1 AND name = $2`,
    [namespace, objectGroup],
  );
  if (rules <= MAX_RULES_OF_OBJECT_GROUP) return;
  throw new Problem(
    'limit_exceeded',
    `An object group's selectors times its grants are at most ${MAX_RULES_OF_OBJECT_GROUP}. Grant ${objectGroup} to a group of users instead.`,
  );
}
