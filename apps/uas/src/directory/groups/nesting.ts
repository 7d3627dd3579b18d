import type { Sql } from '#database';

/**
 * An assertion reads its time and its memberships while it holds this lock shared. Whatever takes a membership away must
 * hold it exclusively, so that no assertion dated after a removal still shows what was removed.
 */
export const MEMBERSHIPS_LOCK = 'memberships';

/**
 * A query for the groups, as `key`, that hold `member` at any depth. `member` is an SQL expression, never a user's text.
 * OFFSET 0 keeps each step an index look-up: the planner cannot estimate a recursion, and may scan the table at each level.
 */
export function groupsAbove(member: string): string {
  return `WITH RECURSIVE above (key) AS (
            SELECT group_principal FROM group_members WHERE member = ${member}
            UNION
            SELECT group_principal
            FROM above, LATERAL (SELECT group_principal FROM group_members WHERE member = key OFFSET 0) AS step
          ) SELECT key FROM above`;
}

/** Likewise, for the joined virtual groups to which `member` is contributed. */
export function virtualGroupsAbove(member: string): string {
  return `SELECT DISTINCT virtual_group AS key FROM contributions
          WHERE member = ANY (ARRAY(${groupsAbove(member)}) || ${member})
            AND (SELECT status FROM virtual_groups WHERE principal = virtual_group) = 'joined'`;
}

export async function readGroupsAbove(sql: Sql, member: string): Promise<string[]> {
  const rows = await sql.rows<{ key: string }>(`${groupsAbove('$1')} ORDER BY key`, [member]);
  return rows.map(({ key }) => key);
}

/** A query for these principals, as `key`, and all that is inside them at any depth. `roots` is an SQL array. */
export function membersBelow(roots: string): string {
  return `WITH RECURSIVE below (key) AS (
    SELECT unnest(${roots}) COLLATE "C"
    UNION
    SELECT member FROM below, LATERAL (SELECT member FROM group_members WHERE group_principal = key OFFSET 0) AS step
  ) SELECT key FROM below`;
}
