import type { ReactNode } from 'react';
import { uas, usePagedList } from '../../base/api';
import { Clamped, DataTable, EntryLink, PrincipalBadge, RowButton, Section, useDialog } from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { DeclineDialog, JoinDialog } from './dialogs';

const INVITATIONS = uas(`query Invitations($after: String) {
  virtualGroups(status: INVITED, after: $after) { totalCount pageInfo { hasNextPage endCursor } nodes { principal name owner description } }
}`);

/** The virtual groups that wait for this domain's answer. Nothing is shown while there are none. */
export function Invitations(): ReactNode {
  const { administers } = useViewer();
  const show = useDialog();
  const invitations = usePagedList(INVITATIONS, {}, (data) => data.virtualGroups, { refetchInterval: 15_000 });
  if (invitations.rows.length === 0 && !invitations.error) return null;
  return (
    <Section
      title="Pending invitations"
      description="Joining adds nobody. You decide afterwards which users and groups belong."
    >
      <DataTable
        label="Pending invitations"
        list={invitations}
        rowKey={({ principal }) => principal}
        maxHeight="16rem"
        empty={{ title: 'No invitations' }}
        columns={[
          {
            header: 'Virtual group',
            cell: ({ principal, name }) => (
              <EntryLink list="/virtual-groups" name={principal}>
                {name}
              </EntryLink>
            ),
          },
          { header: 'From', cell: ({ owner }) => <PrincipalBadge principal={`domain:${owner}`} /> },
          { header: 'Description', cell: ({ description }) => <Clamped>{description}</Clamped> },
          administers && {
            width: 160,
            cell: (group) => (
              <>
                <RowButton of={group.name} onClick={() => show(<JoinDialog group={group} />)}>
                  Join
                </RowButton>
                <RowButton of={group.name} onClick={() => show(<DeclineDialog group={group} />)}>
                  Decline
                </RowButton>
              </>
            ),
          },
        ]}
      />
    </Section>
  );
}
