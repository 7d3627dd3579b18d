import type { Sql } from '#database';
import type { Person } from './person.js';

/** The user that a person is linked to, as it stands. */
export interface Link {
  subject: string;
  principal: string;
  deleted: boolean;
  disabled: boolean;
  disabledBySource: boolean;
  /** Linked since this transaction began. */
  recent: boolean;
  displayName: string | null;
  email: string | null;
  /** The names of the groups that the source put the user in. */
  groups: string[];
}

/** One person's link, or without `subject`, all the links of a source. */
export function readLinks(sql: Sql, source: string, subject?: string): Promise<Link[]> {
  return sql.rows<Link>(
    `SELECT subject, user_principal AS principal, users.principal IS NULL AS deleted, disabled IS TRUE AS disabled,
       disabled_by_source AS "disabledBySource", linked_at >= now() AS recent, display_name AS "displayName", email,
       ARRAY(SELECT groups.name FROM group_members JOIN groups ON groups.principal = group_principal
             WHERE member = user_principal AND group_members.source = $1) AS groups
     FROM external_identities AS link LEFT JOIN users ON users.principal = user_principal
     WHERE link.source = $1 AND ($2::text IS NULL OR subject = $2)`,
    [source, subject],
  );
}

export function hasParticulars(link: Link, person: Person): boolean {
  return link.displayName === person.displayName && link.email === person.email;
}

export function isUpToDate(link: Link, person: Person): boolean {
  const wanted = new Set(person.groups);
  const sameGroups = wanted.size === link.groups.length && link.groups.every((group) => wanted.has(group));
  return sameGroups && hasParticulars(link, person) && !link.disabledBySource && !link.deleted;
}

/** Once an administrator has disabled or enabled a user, the user's return to the source does not undo it. */
export async function overruleSource(sql: Sql, principal: string): Promise<void> {
  await sql.rows('UPDATE external_identities SET disabled_by_source = false WHERE user_principal = $1', [principal]);
}
