import { SimpleGrid } from '@mantine/core';
import type { ReactNode } from 'react';
import { request, uas, usePagedList } from '../../base/api';
import { PrincipalList } from '../../base/components';
import { useViewer } from '../../base/session/viewer';

const CONTRIBUTION = uas(`query Contribution($principal: String!, $after: String, $search: String) {
  virtualGroup(name: $principal) { contribution(after: $after, search: $search) { totalCount pageInfo { hasNextPage endCursor } nodes } }
}`);
const MANAGERS = uas(`query ContributionManagers($principal: String!, $after: String, $search: String) {
  virtualGroup(name: $principal) { managers(after: $after, search: $search) { totalCount pageInfo { hasNextPage endCursor } nodes } }
}`);
const ADD = uas(
  `mutation AddContribution($principal: String!, $names: [String!]!) { addContribution(virtualGroup: $principal, members: $names) { name } }`,
);
const REMOVE = uas(
  `mutation RemoveContribution($principal: String!, $names: [String!]!) { removeContribution(virtualGroup: $principal, members: $names) { name } }`,
);
const ADD_MANAGERS = uas(
  `mutation AddContributionManagers($principal: String!, $names: [String!]!) { addContributionManagers(virtualGroup: $principal, managers: $names) { name } }`,
);
const REMOVE_MANAGERS = uas(
  `mutation RemoveContributionManagers($principal: String!, $names: [String!]!) { removeContributionManagers(virtualGroup: $principal, managers: $names) { name } }`,
);

export function Contribution({ principal }: { principal: string }): ReactNode {
  const { administers, managesContributions } = useViewer();
  return (
    <SimpleGrid cols={{ base: 1, lg: 2 }} spacing="lg">
      <PrincipalList
        title="Contribution"
        description="This domain's users and groups in it."
        list={usePagedList(CONTRIBUTION, { principal }, (data) => data.virtualGroup?.contribution)}
        empty="Nobody from this domain belongs yet"
        editing={
          (administers || managesContributions) && {
            addLabel: 'Contribute',
            add: (names) => request(ADD, { principal, names }),
            remove: (name) => request(REMOVE, { principal, names: [name] }),
            consequence:
              'They lose what this virtual group gave them in every domain, unless they belong to it in another way.',
          }
        }
      />
      <PrincipalList
        title="Managers"
        description="They may change the contribution."
        list={usePagedList(MANAGERS, { principal }, (data) => data.virtualGroup?.managers)}
        empty="Only administrators manage it"
        editing={
          administers && {
            addLabel: 'Add managers',
            add: (names) => request(ADD_MANAGERS, { principal, names }),
            remove: (name) => request(REMOVE_MANAGERS, { principal, names: [name] }),
            consequence: 'They can no longer change the contribution.',
          }
        }
      />
    </SimpleGrid>
  );
}
