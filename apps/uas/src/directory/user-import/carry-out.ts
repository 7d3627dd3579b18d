import type { Transaction } from '#database';
import { Problem } from '#problem';
import type { Plan } from './plan.js';

const USERS = `json_to_recordset($1) AS given (principal text, name text, "displayName" text, email text, roles text[], hash text)`;
const JOURNAL = 'INSERT INTO changes (actor, action, target, details)';

/** Writes a plan in five statements, whatever its size. The journal gets the records that single changes would leave. */
export async function carryOut(
  tx: Transaction,
  actor: string,
  plan: Plan,
  hashes: ReadonlyMap<string, string>,
): Promise<void> {
  const names = [...plan.created, ...plan.groups].map(({ principal }) => principal);
  const { claimed } = await tx.one<{ claimed: number }>(
    `WITH new AS (INSERT INTO principals (principal) SELECT unnest($1::text[]) ON CONFLICT DO NOTHING RETURNING 1)
     SELECT count(*) AS claimed FROM new`,
    [names],
  );
  if (claimed < names.length) {
    throw new Problem('conflict', 'Someone created one of these users or groups meanwhile. Import the file again.');
  }
  const created = plan.created.map((user) => ({ ...user, password: undefined, hash: hashes.get(user.principal) }));
  await tx.rows(
    `WITH new AS (
       INSERT INTO users (principal, name, display_name, email, roles, password_hash)
       SELECT principal, name, "displayName", email, roles, hash FROM ${USERS} RETURNING *
     ) ${JOURNAL} SELECT $2, 'user.create', principal, 
       json_build_object('roles', roles, 'kind', kind, 'source', source) FROM new`,
    [JSON.stringify(created), actor],
  );
  await tx.rows(
    `WITH edited AS (
       UPDATE users SET display_name = given."displayName", email = given.email, roles = given.roles
       FROM ${USERS} WHERE users.principal = given.principal COLLATE "C" RETURNING users.*
     ) ${JOURNAL} SELECT $2, 'user.update', principal,
       json_build_object('displayName', display_name, 'email', email, 'roles', roles) FROM edited`,
    [JSON.stringify(plan.edited), actor],
  );
  await tx.rows(
    `WITH new AS (
       INSERT INTO groups (principal, name, description)
       SELECT principal, name, '' FROM json_to_recordset($1) AS given (principal text, name text) RETURNING principal
     ) ${JOURNAL} SELECT $2, 'group.create', principal, '{}' FROM new`,
    [JSON.stringify(plan.groups), actor],
  );
  await tx.rows(
    `WITH added AS (
       INSERT INTO group_members (group_principal, member) SELECT * FROM unnest($1::text[], $2::text[])
       ON CONFLICT (group_principal, member) DO UPDATE SET source = 'local' RETURNING group_principal, member
     ) ${JOURNAL} SELECT $3, 'group.addMembers', group_principal, json_build_object('members', array_agg(member))
       FROM added GROUP BY group_principal`,
    [plan.memberships.map(({ group }) => group), plan.memberships.map(({ member }) => member), actor],
  );
}
