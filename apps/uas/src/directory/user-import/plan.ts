import type { Sql } from '#database';
import { type Role, ROLES } from '#service-api';
import type { CheckedRow, Named } from './check-rows.js';
import type { UserImportError } from './user-import.types.js';

interface PlannedUser extends Named {
  displayName: string | null;
  email: string | null;
  roles: Role[];
}

/** The difference between the rows and the domain. */
export interface Plan {
  errors: UserImportError[];
  created: (PlannedUser & { password?: string })[];
  /** Existing users whose own record changes. */
  edited: PlannedUser[];
  /** How many existing users change at all, counting those who only join a group. */
  updated: number;
  groups: Named[];
  memberships: { group: string; member: string }[];
}

type Stored = PlannedUser & { groups: string[] };

export async function planImport(sql: Sql, rows: readonly CheckedRow[]): Promise<Plan> {
  const principals = rows.map(({ principal }) => principal);
  const groups = new Map(rows.flatMap((row) => row.groups.map((group) => [group.principal, group] as const)));
  // The locks keep what was read from being edited or deleted before the plan is carried out.
  const users = await sql.rows<Stored>(
    `SELECT principal, name, display_name AS "displayName", email, roles,
       ARRAY(SELECT group_principal FROM group_members WHERE member = principal AND source = 'local') AS groups
     FROM users WHERE principal = ANY ($1) FOR NO KEY UPDATE`,
    [principals],
  );
  const claimed = await sql.rows<{ principal: string; deleted: boolean }>(
    'SELECT principal, deleted_at IS NOT NULL AS deleted FROM principals WHERE principal = ANY ($1) FOR SHARE',
    [[...principals, ...groups.keys()]],
  );
  const stored = new Map(users.map((user) => [user.principal, user]));
  const deleted = new Map(claimed.map((one) => [one.principal, one.deleted]));
  const missing = [...groups.values()].filter(({ principal }) => !deleted.has(principal));
  const plan: Plan = { errors: [], created: [], edited: [], updated: 0, groups: missing, memberships: [] };
  for (const row of rows) {
    for (const { principal } of [row, ...row.groups].filter((one) => deleted.get(one.principal))) {
      const message = `${principal} was deleted, and a name is not given out twice. Choose another name.`;
      plan.errors.push({ row: row.row, message });
    }
    planRow(plan, row, stored.get(row.principal));
  }
  return plan;
}

function planRow(plan: Plan, row: CheckedRow, before: Stored | undefined): void {
  const { name, principal, password } = row;
  const after: PlannedUser = {
    name,
    principal,
    displayName: row.displayName ?? before?.displayName ?? null,
    email: row.email ?? before?.email ?? null,
    roles: ROLES.filter((role) => row.roles.includes(role) || before?.roles.includes(role)),
  };
  const joined = new Set(row.groups.map((group) => group.principal));
  for (const group of before?.groups ?? []) joined.delete(group);
  for (const group of joined) plan.memberships.push({ group, member: principal });
  if (!before) {
    plan.created.push({ ...after, password });
    return;
  }
  const edited =
    after.displayName !== before.displayName ||
    after.email !== before.email ||
    after.roles.length > before.roles.length;
  if (edited) plan.edited.push(after);
  if (edited || joined.size > 0) plan.updated++;
}
