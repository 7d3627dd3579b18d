import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { request, uas } from '../../base/api';
import { ConfirmDialog, DescriptionField, entryPath, FormDialog, NameField } from '../../base/components';

const CREATE = uas(
  `mutation CreateVirtualGroup($input: CreateVirtualGroupInput!) { createVirtualGroup(input: $input) { principal } }`,
);
const APPROVE = uas(
  `mutation ApproveInvitation($principal: String!) { approveInvitation(virtualGroup: $principal) { name } }`,
);
const DECLINE = uas(`mutation DeclineInvitation($principal: String!) { declineInvitation(virtualGroup: $principal) }`);
const LEAVE = uas(`mutation LeaveVirtualGroup($principal: String!) { leaveVirtualGroup(virtualGroup: $principal) }`);
const DELETE = uas(`mutation DeleteVirtualGroup($principal: String!) { deleteVirtualGroup(virtualGroup: $principal) }`);

interface AboutGroup {
  group: { principal: string; name: string; owner: string };
}

export function CreateVirtualGroupDialog(): ReactNode {
  const navigate = useNavigate();
  return (
    <FormDialog
      title="New virtual group"
      submit="Create"
      onSubmit={(field) =>
        request(CREATE, { input: { name: field('name').trim(), description: field('description') } })
      }
      onDone={({ createVirtualGroup }) => navigate(entryPath('/virtual-groups', createVirtualGroup.principal))}
    >
      <NameField />
      <DescriptionField description="The domains that you invite see it." />
    </FormDialog>
  );
}

export function JoinDialog({ group: { principal, name, owner } }: AboutGroup): ReactNode {
  const navigate = useNavigate();
  return (
    <ConfirmDialog
      title={`Join ${name}?`}
      submit="Join"
      danger={false}
      done={`Joined ${name}. Now contribute users or groups.`}
      onSubmit={() => request(APPROVE, { principal })}
      onDone={() => navigate(entryPath('/virtual-groups', principal))}
    >
      {owner} decides which other domains belong. What you grant to this virtual group reaches their members too.
    </ConfirmDialog>
  );
}

export function DeclineDialog({ group: { principal, name, owner } }: AboutGroup): ReactNode {
  const navigate = useNavigate();
  return (
    <ConfirmDialog
      title={`Decline ${name}?`}
      submit="Decline"
      done="The invitation is declined."
      onSubmit={() => request(DECLINE, { principal })}
      onDone={() => navigate('/virtual-groups')}
    >
      To join later, this domain needs a new invitation from {owner}.
    </ConfirmDialog>
  );
}

export function LeaveDialog({ group: { principal, name } }: AboutGroup): ReactNode {
  const navigate = useNavigate();
  return (
    <ConfirmDialog
      title={`Leave ${name}?`}
      submit="Leave"
      done={`Left ${name}.`}
      onSubmit={() => request(LEAVE, { principal })}
      onDone={() => navigate('/virtual-groups')}
    >
      This domain's contribution is forgotten, and its members lose what the virtual group gave them.
    </ConfirmDialog>
  );
}

export function DeleteVirtualGroupDialog({ group: { principal, name } }: AboutGroup): ReactNode {
  const navigate = useNavigate();
  return (
    <ConfirmDialog
      title={`Delete ${name}?`}
      submit="Delete"
      done={`${name} is deleted.`}
      onSubmit={() => request(DELETE, { principal })}
      onDone={() => navigate('/virtual-groups')}
    >
      Its members in every domain lose what it gave them. The name cannot be used again.
    </ConfirmDialog>
  );
}
