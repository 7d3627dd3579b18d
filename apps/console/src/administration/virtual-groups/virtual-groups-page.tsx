import { IconAffiliate } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { uas, usePagedList } from '../../base/api';
import {
  Clamped,
  CreateButton,
  DataTable,
  EntryLink,
  formatCount,
  PageHeader,
  PrincipalBadge,
  Section,
} from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { CreateVirtualGroupDialog } from './dialogs';
import { Invitations } from './invitations';
import { MembershipBadge } from './membership-badge';

const VIRTUAL_GROUPS = uas(`query VirtualGroups($after: String, $search: String) {
  virtualGroups(after: $after, search: $search) {
    totalCount pageInfo { hasNextPage endCursor }
    nodes { principal name owner description status domains(first: 1) { totalCount } contribution(first: 1) { totalCount } }
  }
}`);

export default function VirtualGroupsPage(): ReactNode {
  const { administers, oversees } = useViewer();
  const groups = usePagedList(VIRTUAL_GROUPS, {}, (data) => data.virtualGroups);
  return (
    <>
      <PageHeader
        title="Virtual groups"
        description="Groups across domains. The owner keeps the list of domains, and each domain decides which of its own users and groups belong."
        actions={administers && <CreateButton dialog={<CreateVirtualGroupDialog />}>New virtual group</CreateButton>}
      />
      {oversees && <Invitations />}
      <Section title={oversees ? 'All virtual groups' : 'Those whose contribution you manage'}>
        <DataTable
          label="Virtual groups"
          list={groups}
          rowKey={({ principal }) => principal}
          empty={{
            icon: IconAffiliate,
            title: 'No virtual groups yet',
            description: 'Create one and invite peers, or ask a peer to invite this domain.',
          }}
          columns={[
            {
              header: 'Name',
              cell: ({ principal, name }) => (
                <EntryLink list="/virtual-groups" name={principal}>
                  {name}
                </EntryLink>
              ),
            },
            { header: 'Owner', cell: ({ owner }) => <PrincipalBadge principal={`domain:${owner}`} /> },
            { header: 'Description', cell: ({ description }) => <Clamped>{description}</Clamped> },
            { header: 'Status', width: 110, cell: ({ status }) => <MembershipBadge status={status} /> },
            {
              header: 'Domains',
              width: 90,
              align: 'right',
              cell: ({ domains, status }) => (status === 'JOINED' ? formatCount(domains.totalCount) : '—'),
            },
            {
              header: 'Contributed',
              width: 110,
              align: 'right',
              cell: ({ contribution }) => formatCount(contribution.totalCount),
            },
          ]}
        />
      </Section>
    </>
  );
}
