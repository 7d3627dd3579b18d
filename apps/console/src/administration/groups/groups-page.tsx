import { IconUsers } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { request, uas, usePagedList } from '../../base/api';
import {
  Clamped,
  CreateButton,
  DataTable,
  DescriptionField,
  EntryLink,
  entryPath,
  formatCount,
  FormDialog,
  NameField,
  PageHeader,
  Time,
} from '../../base/components';
import { useViewer } from '../../base/session/viewer';

const GROUPS = uas(`query Groups($after: String, $search: String) {
  groups(first: 200, after: $after, search: $search) { totalCount pageInfo { hasNextPage endCursor } nodes { name description createdAt members(first: 1) { totalCount } } }
}`);
const CREATE = uas(`mutation CreateGroup($input: CreateGroupInput!) { createGroup(input: $input) { name } }`);

function CreateGroupDialog(): ReactNode {
  const navigate = useNavigate();
  return (
    <FormDialog
      title="New group"
      submit="Create"
      onSubmit={(field) =>
        request(CREATE, { input: { name: field('name').trim(), description: field('description') } })
      }
      onDone={({ createGroup }) => navigate(entryPath('/groups', createGroup.name))}
    >
      <NameField />
      <DescriptionField />
    </FormDialog>
  );
}

export default function GroupsPage(): ReactNode {
  const { administers, oversees } = useViewer();
  const groups = usePagedList(GROUPS, {}, (data) => data.groups);
  return (
    <>
      <PageHeader
        title="Groups"
        description={oversees ? "Sets of this domain's users and other groups." : 'The groups that you manage.'}
        actions={administers && <CreateButton dialog={<CreateGroupDialog />}>New group</CreateButton>}
      />
      <DataTable
        label="Groups"
        list={groups}
        rowKey={({ name }) => name}
        empty={{
          icon: IconUsers,
          title: 'No groups yet',
          description: 'Grant access to a group, or contribute it to a virtual group, and its members follow.',
        }}
        columns={[
          { header: 'Name', width: 260, cell: ({ name }) => <EntryLink list="/groups" name={name} /> },
          { header: 'Description', cell: ({ description }) => <Clamped>{description}</Clamped> },
          { header: 'Created', width: 200, cell: ({ createdAt }) => <Time value={createdAt} /> },
          { header: 'Members', width: 100, align: 'right', cell: ({ members }) => formatCount(members.totalCount) },
        ]}
      />
    </>
  );
}
