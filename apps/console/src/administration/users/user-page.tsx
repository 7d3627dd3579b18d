import { SimpleGrid } from '@mantine/core';
import type { ReactNode } from 'react';
import { uas, useGraphql, usePagedList } from '../../base/api';
import {
  Copyable,
  DialogButton,
  Facts,
  Loaded,
  MissingEntry,
  PageHeader,
  PrincipalList,
  Section,
  Time,
  useEntryName,
} from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { SessionsTable } from '../sessions/sessions-table';
import { RoleBadges, StandingBadge } from './badges';
import { DeleteUserDialog, DisableUserDialog, EditUserDialog, EnableUserDialog, SetPasswordDialog } from './dialogs';

const USER = uas(
  `query User($name: String!) { user(name: $name) { name principal displayName email roles kind source disabled createdAt } }`,
);
const GROUPS = uas(`query GroupsOfUser($name: String!, $after: String) {
  user(name: $name) { groups(after: $after) { totalCount pageInfo { hasNextPage endCursor } nodes } }
}`);
const VIRTUAL_GROUPS = uas(`query VirtualGroupsOfUser($name: String!, $after: String) {
  user(name: $name) { virtualGroups(after: $after) { totalCount pageInfo { hasNextPage endCursor } nodes } }
}`);
const back = { to: '/users', label: 'Users' };

export default function UserPage(): ReactNode {
  const { administers } = useViewer();
  const name = useEntryName();
  const groups = usePagedList(GROUPS, { name }, (data) => data.user?.groups);
  const virtualGroups = usePagedList(VIRTUAL_GROUPS, { name }, (data) => data.user?.virtualGroups);
  return (
    <Loaded query={useGraphql(USER, { name })}>
      {({ user }) => {
        if (!user) return <MissingEntry what="user" back={back} />;
        const actions = (
          <>
            <DialogButton dialog={<EditUserDialog user={user.name} profile={user} />}>Edit</DialogButton>
            {user.source === 'local' && user.kind === 'PERSON' && (
              <DialogButton dialog={<SetPasswordDialog user={user.name} />}>Set the password</DialogButton>
            )}
            <DialogButton
              dialog={user.disabled ? <EnableUserDialog user={user.name} /> : <DisableUserDialog user={user.name} />}
            >
              {user.disabled ? 'Enable' : 'Disable'}
            </DialogButton>
            <DialogButton danger dialog={<DeleteUserDialog user={user.name} />}>
              Delete
            </DialogButton>
          </>
        );
        return (
          <>
            <PageHeader
              title={user.name}
              back={back}
              badge={<StandingBadge disabled={user.disabled} />}
              description={user.displayName}
              actions={administers && actions}
            />
            <Facts
              facts={{
                'Name in grants': <Copyable value={user.principal} what="name" />,
                Role: <RoleBadges roles={user.roles} kind={user.kind} />,
                Email: user.email,
                'Sign-in is checked by': user.source === 'local' ? 'This domain' : user.source,
                Created: <Time value={user.createdAt} />,
              }}
            />
            <SimpleGrid cols={{ base: 1, md: 2 }} spacing="lg">
              <PrincipalList
                title="Groups"
                description="Directly, or through other groups."
                list={groups}
                empty="In no group"
              />
              <PrincipalList
                title="Virtual groups"
                description="Through this domain's contributions."
                list={virtualGroups}
                empty="In no virtual group"
              />
            </SimpleGrid>
            <Section title="Sessions">
              <SessionsTable user={user.name} editable={administers} />
            </Section>
          </>
        );
      }}
    </Loaded>
  );
}
