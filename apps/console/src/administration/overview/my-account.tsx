import { SimpleGrid } from '@mantine/core';
import type { ReactNode } from 'react';
import { uas, usePagedList } from '../../base/api';
import { Copyable, Facts, PrincipalList } from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { settings } from '../../base/settings';

const GROUPS = uas(
  `query MyGroups($after: String) { me { groups(after: $after) { totalCount pageInfo { hasNextPage endCursor } nodes } } }`,
);
const VIRTUAL_GROUPS = uas(
  `query MyVirtualGroups($after: String) { me { virtualGroups(after: $after) { totalCount pageInfo { hasNextPage endCursor } nodes } } }`,
);

export function MyAccount(): ReactNode {
  const { name, principal } = useViewer();
  const command = `hansa login ${name}@${settings.domain} --server ${settings.services.uas}`;
  return (
    <>
      <Facts
        facts={{
          'Give this name to those who share with you': <Copyable value={principal} what="name" />,
          'Sign in from a terminal': <Copyable value={command} what="command" />,
        }}
      />
      <SimpleGrid cols={{ base: 1, md: 2 }} spacing="lg">
        <PrincipalList
          title="My groups"
          description="What is granted to them is granted to you."
          list={usePagedList(GROUPS, {}, ({ me }) => me.groups)}
          empty="You are in no group"
        />
        <PrincipalList
          title="My virtual groups"
          description="They give you access in other domains too."
          list={usePagedList(VIRTUAL_GROUPS, {}, ({ me }) => me.virtualGroups)}
          empty="You are in no virtual group"
        />
      </SimpleGrid>
    </>
  );
}
