import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { request, uas, useGraphql } from '../../base/api';
import {
  ConfirmDialog,
  Copyable,
  DescriptionField,
  DialogButton,
  Facts,
  FormDialog,
  Loaded,
  MissingEntry,
  PageHeader,
  Time,
  useEntryName,
} from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { GroupMembers } from './group-members';

const GROUP = uas(`query Group($name: String!) { group(name: $name) { name principal description createdAt } }`);
const UPDATE = uas(
  `mutation UpdateGroup($name: String!, $description: String!) { updateGroup(group: $name, input: { description: $description }) { name } }`,
);
const DELETE = uas(`mutation DeleteGroup($name: String!) { deleteGroup(group: $name) }`);
const back = { to: '/groups', label: 'Groups' };

export default function GroupPage(): ReactNode {
  const { administers, managesGroups } = useViewer();
  const navigate = useNavigate();
  return (
    <Loaded query={useGraphql(GROUP, { name: useEntryName() })}>
      {({ group }) => {
        if (!group) return <MissingEntry what="group" back={back} />;
        const { name, description } = group;
        const edit = (
          <FormDialog
            title={`Edit ${name}`}
            submit="Save"
            done="Saved."
            onSubmit={(field) => request(UPDATE, { name, description: field('description') })}
          >
            <DescriptionField defaultValue={description} data-autofocus />
          </FormDialog>
        );
        const remove = (
          <ConfirmDialog
            title={`Delete ${name}?`}
            submit="Delete"
            done={`${name} is deleted.`}
            onSubmit={() => request(DELETE, { name })}
            onDone={() => navigate(back.to)}
          >
            Its members lose what it gave them. The name cannot be used again.
          </ConfirmDialog>
        );
        const actions = (
          <>
            {(administers || managesGroups) && <DialogButton dialog={edit}>Edit</DialogButton>}
            {administers && (
              <DialogButton danger dialog={remove}>
                Delete
              </DialogButton>
            )}
          </>
        );
        return (
          <>
            <PageHeader title={name} back={back} description={description} actions={actions} />
            <Facts
              facts={{
                'Name in grants': <Copyable value={group.principal} what="name" />,
                Created: <Time value={group.createdAt} />,
              }}
            />
            <GroupMembers name={name} />
          </>
        );
      }}
    </Loaded>
  );
}
