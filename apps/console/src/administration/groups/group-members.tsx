import { SimpleGrid } from '@mantine/core';
import type { ReactNode } from 'react';
import { request, uas, usePagedList } from '../../base/api';
import { PrincipalList } from '../../base/components';
import { useViewer } from '../../base/session/viewer';

const MEMBERS = uas(`query GroupMembers($name: String!, $after: String, $search: String) {
  group(name: $name) { members(first: 500, after: $after, search: $search) { totalCount pageInfo { hasNextPage endCursor } nodes } }
}`);
const MANAGERS = uas(`query GroupManagers($name: String!, $after: String, $search: String) {
  group(name: $name) { managers(after: $after, search: $search) { totalCount pageInfo { hasNextPage endCursor } nodes } }
}`);
const ADD = uas(
  `mutation AddGroupMembers($name: String!, $names: [String!]!) { addGroupMembers(group: $name, members: $names) { name } }`,
);
const REMOVE = uas(
  `mutation RemoveGroupMembers($name: String!, $names: [String!]!) { removeGroupMembers(group: $name, members: $names) { name } }`,
);
const ADD_MANAGERS = uas(
  `mutation AddGroupManagers($name: String!, $names: [String!]!) { addGroupManagers(group: $name, managers: $names) { name } }`,
);
const REMOVE_MANAGERS = uas(
  `mutation RemoveGroupManagers($name: String!, $names: [String!]!) { removeGroupManagers(group: $name, managers: $names) { name } }`,
);

export function GroupMembers({ name }: { name: string }): ReactNode {
  const { administers, managesGroups } = useViewer();
  return (
    <SimpleGrid cols={{ base: 1, lg: 2 }} spacing="lg">
      <PrincipalList
        title="Members"
        description="The users and groups that are directly in it."
        list={usePagedList(MEMBERS, { name }, (data) => data.group?.members)}
        empty="No members yet"
        editing={
          (administers || managesGroups) && {
            addLabel: 'Add members',
            add: (names) => request(ADD, { name, names }),
            remove: (member) => request(REMOVE, { name, names: [member] }),
            consequence: 'They lose what this group gave them, and the credentials that rest on it are revoked.',
          }
        }
      />
      <PrincipalList
        title="Managers"
        description="They may change its members."
        list={usePagedList(MANAGERS, { name }, (data) => data.group?.managers)}
        empty="Only administrators manage it"
        editing={
          administers && {
            addLabel: 'Add managers',
            add: (names) => request(ADD_MANAGERS, { name, names }),
            remove: (member) => request(REMOVE_MANAGERS, { name, names: [member] }),
            consequence: "They can no longer change this group's members.",
          }
        }
      />
    </SimpleGrid>
  );
}
