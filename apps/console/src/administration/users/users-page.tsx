import { IconUser } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { uas, usePagedList } from '../../base/api';
import { Clamped, CreateButton, DataTable, EntryLink, PageHeader } from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { RoleBadges, StandingBadge } from './badges';
import { CreateUserDialog } from './dialogs';

const USERS = uas(`query Users($after: String, $search: String) {
  users(first: 500, after: $after, search: $search) { totalCount pageInfo { hasNextPage endCursor } nodes { name displayName email roles kind disabled } }
}`);

export default function UsersPage(): ReactNode {
  const { administers } = useViewer();
  const users = usePagedList(USERS, {}, (data) => data.users);
  return (
    <>
      <PageHeader
        title="Users"
        description="The people and programs that this domain vouches for."
        actions={administers && <CreateButton dialog={<CreateUserDialog />}>New user</CreateButton>}
      />
      <DataTable
        label="Users"
        list={users}
        rowKey={({ name }) => name}
        empty={{ icon: IconUser, title: 'No users yet' }}
        columns={[
          { header: 'Name', cell: ({ name }) => <EntryLink list="/users" name={name} /> },
          { header: 'Display name', cell: ({ displayName }) => <Clamped>{displayName}</Clamped> },
          { header: 'Email', cell: ({ email }) => <Clamped>{email}</Clamped> },
          { header: 'Role', width: 200, cell: ({ roles, kind }) => <RoleBadges roles={roles} kind={kind} /> },
          { header: 'Status', width: 110, cell: ({ disabled }) => <StandingBadge disabled={disabled} /> },
        ]}
      />
    </>
  );
}
