import { Sql } from '#database';
import { Problem } from '#problem';
import { ActionGroup } from './action-group.entity.js';
import { ObjectGroup } from './object-group.entity.js';

export interface NamedGroup {
  namespace: string;
  name: string;
}

/** What sets action groups and object groups apart. They are managed alike. */
export interface GroupKind<Group extends NamedGroup> {
  entity: new () => Group;
  noun: string;
  /** By which a grant names one. */
  field: 'actionGroup' | 'objectGroup';
  /** What the record of changes keeps. */
  contentOf(group: Group): Record<string, unknown>;
}

export const ACTION_GROUPS: GroupKind<ActionGroup> = {
  entity: ActionGroup,
  noun: 'action group',
  field: 'actionGroup',
  contentOf: ({ operations }) => ({ operations }),
};

export const OBJECT_GROUPS: GroupKind<ObjectGroup> = {
  entity: ObjectGroup,
  noun: 'object group',
  field: 'objectGroup',
  contentOf: ({ selectors }) => ({ objects: selectors }),
};

export function findGroup<Group extends NamedGroup>(
  sql: Sql,
  kind: GroupKind<Group>,
  namespace: string,
  name: string,
): Promise<Group | null> {
  return sql.manager.createQueryBuilder(kind.entity, 'entry').where({ namespace, name }).getOne();
}

export async function requireGroup<Group extends NamedGroup>(
  sql: Sql,
  kind: GroupKind<Group>,
  namespace: string,
  name: string,
): Promise<Group> {
  const group = await findGroup(sql, kind, namespace, name);
  if (group) return group;
  throw new Problem('not_found', `${namespace} has no ${kind.noun} ${name}. Check the name, or create it.`);
}
