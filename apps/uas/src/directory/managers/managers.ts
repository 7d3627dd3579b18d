import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { recordChange } from '#audit/journal';
import { Sql, Transaction } from '#database';
import { Problem } from '#problem';
import { hasRole, type Session } from '#service-api';
import { requirePrincipals } from '../principals/principals.js';

// A manager, who is a user or a group, changes the members of one group or of one contribution, and nothing else.

export const MANAGERS_OF = 'SELECT manager AS key FROM managers WHERE target = asked.parent';

const principalsOf = ({ user, groups }: Session): string[] => [user, ...groups];

/** Admits an administrator, or a manager of `target`. */
export async function requireManager(sql: Sql, session: Session, target: string): Promise<void> {
  if (hasRole(session, 'administrator')) return;
  if (await sql.row('SELECT FROM managers WHERE target = $1 AND manager = ANY ($2)', [target, principalsOf(session)]))
    return;
  throw new Problem('forbidden', `${session.user} does not manage ${target}. Ask its manager or an administrator.`);
}

/** Leaves in a query what the caller manages. Administrators and auditors see all. */
export function visibleTo<Row extends ObjectLiteral>(
  session: Session,
  query: SelectQueryBuilder<Row>,
): SelectQueryBuilder<Row> {
  if (hasRole(session, 'administrator', 'auditor')) return query;
  return query.andWhere(`${query.alias}.principal IN (SELECT target FROM managers WHERE manager = ANY (:managers))`, {
    managers: principalsOf(session),
  });
}

export type ManagerChange = 'addManagers' | 'removeManagers';

const STATEMENTS: Record<ManagerChange, string> = {
  addManagers: 'INSERT INTO managers SELECT $1, unnest($2::text[]) ON CONFLICT DO NOTHING RETURNING manager',
  removeManagers: 'DELETE FROM managers WHERE target = $1 AND manager = ANY ($2) RETURNING manager',
};

export async function changeManagers(
  tx: Transaction,
  actor: string,
  change: ManagerChange,
  target: string,
  managers: readonly string[],
): Promise<void> {
  await requirePrincipals(tx, managers);
  const changed = await tx.rows<{ manager: string }>(STATEMENTS[change], [target, managers]);
  if (changed.length === 0) return;
  const action = `${target.startsWith('group:') ? 'group' : 'virtualGroup'}.${change}`;
  await recordChange(tx, { actor, action, target, details: { managers: changed.map(({ manager }) => manager) } });
}
