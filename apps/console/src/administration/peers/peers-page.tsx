import { Box, Group, Text } from '@mantine/core';
import { IconHeartHandshake } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { uas, usePagedList } from '../../base/api';
import {
  CopyButton,
  CreateButton,
  DataTable,
  PageHeader,
  RowButton,
  Section,
  Time,
  useDialog,
} from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { PairDialog, UnpairDialog } from './dialogs';
import { DisclosureSelect } from './disclosure-select';
import { OwnDomain } from './own-domain';
import { PeerStatus } from './peer-status';

const PEERS = uas(`query Peers($after: String, $search: String) {
  peers(after: $after, search: $search) { totalCount pageInfo { hasNextPage endCursor } nodes { name url fingerprint pairedAt } }
}`);

export default function PeersPage(): ReactNode {
  const { administers } = useViewer();
  const show = useDialog();
  const peers = usePagedList(PEERS, {}, (data) => data.peers);
  return (
    <>
      <PageHeader
        title="Peers"
        description="The domains that this one trusts to vouch for their own users. Two administrators pair by comparing fingerprints, and each enters the other's."
        actions={administers && <CreateButton dialog={<PairDialog />}>Pair with a domain</CreateButton>}
      />
      <OwnDomain />
      <Section title="Paired domains">
        <DataTable
          label="Peers"
          list={peers}
          rowKey={({ name }) => name}
          empty={{
            icon: IconHeartHandshake,
            title: 'No domain is paired yet',
            description: 'Pair with one to form virtual groups with it, or to grant its users access.',
          }}
          columns={[
            {
              header: 'Domain',
              cell: ({ name, url }) => (
                <>
                  <Text size="sm" fw={500}>
                    {name}
                  </Text>
                  <Text size="xs" c="dimmed">
                    {url}
                  </Text>
                </>
              ),
            },
            { header: 'Status', cell: ({ name }) => <PeerStatus name={name} /> },
            {
              header: 'Fingerprint',
              width: 190,
              cell: ({ name, fingerprint }) => (
                <Group gap={2} wrap="nowrap">
                  <Text size="xs" ff="monospace" truncate title={fingerprint}>
                    {fingerprint}
                  </Text>
                  <CopyButton value={fingerprint} what={`fingerprint of ${name}`} />
                </Group>
              ),
            },
            { header: 'Told of our members', width: 200, cell: ({ name }) => <DisclosureSelect domain={name} /> },
            { header: 'Paired', width: 200, cell: ({ pairedAt }) => <Time value={pairedAt} /> },
            administers && {
              width: 90,
              cell: ({ name }) => (
                <RowButton of={name} onClick={() => show(<UnpairDialog domain={name} />)}>
                  Unpair
                </RowButton>
              ),
            },
          ]}
        />
      </Section>
      <Section
        title="Disclosure"
        description="When another domain asks who can access one of its resources, this is what it learns of our members in its virtual groups. It holds for every domain without a setting of its own."
      >
        <Box maw={260}>
          <DisclosureSelect />
        </Box>
      </Section>
    </>
  );
}
