import { Alert } from '@mantine/core';
import type { ReactNode } from 'react';
import { uas, useGraphql } from '../../base/api';
import {
  Copyable,
  DialogButton,
  Facts,
  Loaded,
  MissingEntry,
  PageHeader,
  PrincipalBadge,
  Time,
  useEntryName,
} from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { settings } from '../../base/settings';
import { Contribution } from './contribution';
import { DeclineDialog, DeleteVirtualGroupDialog, JoinDialog, LeaveDialog } from './dialogs';
import { MemberDomains } from './member-domains';
import { MembershipBadge } from './membership-badge';

const VIRTUAL_GROUP = uas(`query VirtualGroup($name: String!) {
  virtualGroup(name: $name) { principal name owner description status leaseExpiresAt }
}`);
const back = { to: '/virtual-groups', label: 'Virtual groups' };

export default function VirtualGroupPage(): ReactNode {
  const { administers } = useViewer();
  return (
    <Loaded query={useGraphql(VIRTUAL_GROUP, { name: useEntryName() })}>
      {({ virtualGroup: group }) => {
        if (!group) return <MissingEntry what="virtual group" back={back} />;
        const { principal, owner, status } = group;
        const owned = owner === settings.domain;
        const actions = owned ? (
          <DialogButton danger dialog={<DeleteVirtualGroupDialog group={group} />}>
            Delete
          </DialogButton>
        ) : status === 'INVITED' ? (
          <>
            <DialogButton dialog={<JoinDialog group={group} />}>Join</DialogButton>
            <DialogButton danger dialog={<DeclineDialog group={group} />}>
              Decline
            </DialogButton>
          </>
        ) : (
          <DialogButton danger dialog={<LeaveDialog group={group} />}>
            Leave
          </DialogButton>
        );
        return (
          <>
            <PageHeader
              title={group.name}
              back={back}
              badge={<MembershipBadge status={status} />}
              description={group.description}
              actions={administers && actions}
            />
            {status === 'REMOVED' && (
              <Alert color="yellow">{owner} no longer lists this domain, so its contribution has no effect.</Alert>
            )}
            <Facts
              facts={{
                'Name in grants': <Copyable value={principal} what="name" />,
                Owner: <PrincipalBadge principal={`domain:${owner}`} />,
                'Certificate valid until': <Time value={group.leaseExpiresAt} />,
              }}
            />
            {status !== 'INVITED' && (
              <>
                <MemberDomains principal={principal} editable={administers && owned} />
                <Contribution principal={principal} />
              </>
            )}
          </>
        );
      }}
    </Loaded>
  );
}
