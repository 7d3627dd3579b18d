import { Group, Paper, SimpleGrid, Text } from '@mantine/core';
import { IconAffiliate, IconDatabase, IconHeartHandshake, IconUser, IconUsers, type Icon } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { manager, uas, useGraphql } from '../../base/api';
import { formatCount, Loaded } from '../../base/components';
import { useViewer } from '../../base/session/viewer';

const DIRECTORY = uas(`query DirectoryTotals {
  users(first: 1) { totalCount } groups(first: 1) { totalCount } peers(first: 1) { totalCount } virtualGroups(first: 1, status: JOINED) { totalCount }
}`);
const STORAGE = manager(`query StorageTotals { namespaces(first: 1) { totalCount } }`);

interface TotalProps {
  label: string;
  to: string;
  icon: Icon;
  of?: { totalCount: number };
}

function Total({ label, to, icon: Picture, of }: TotalProps): ReactNode {
  return (
    <Paper component={Link} to={to} withBorder p="md" className="total">
      <Group justify="space-between" wrap="nowrap" c="dimmed">
        <Text size="sm" fw={500} truncate>
          {label}
        </Text>
        <Picture size={18} stroke={1.75} aria-hidden />
      </Group>
      <Text fz={28} fw={650} lh={1.3}>
        {of ? formatCount(of.totalCount) : '—'}
      </Text>
    </Paper>
  );
}

export function Totals(): ReactNode {
  const { hasStorage } = useViewer();
  const storage = useGraphql(STORAGE, {}, { enabled: hasStorage });
  return (
    <Loaded query={useGraphql(DIRECTORY, {})}>
      {({ users, groups, peers, virtualGroups }) => (
        <SimpleGrid cols={{ base: 2, md: hasStorage ? 5 : 4 }}>
          <Total label="Users" to="/users" icon={IconUser} of={users} />
          <Total label="Groups" to="/groups" icon={IconUsers} of={groups} />
          <Total label="Peers" to="/peers" icon={IconHeartHandshake} of={peers} />
          <Total label="Virtual groups" to="/virtual-groups" icon={IconAffiliate} of={virtualGroups} />
          {hasStorage && (
            <Total label="Namespaces" to="/namespaces" icon={IconDatabase} of={storage.data?.namespaces} />
          )}
        </SimpleGrid>
      )}
    </Loaded>
  );
}
