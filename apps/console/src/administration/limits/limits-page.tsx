import { Button, Group } from '@mantine/core';
import { IconGauge } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { manager, usePagedList } from '../../base/api';
import { CreateButton, DataTable, formatBytes, PageHeader, useDialog } from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { KINDS, type Limit, LimitDialog, RemoveLimitDialog, whose } from './dialogs';

const LIMITS = manager(`query Limits($search: String, $after: String) {
  limits(search: $search, after: $after) {
    nodes { kind name requestsPerSecond bytesPerSecond connections } pageInfo { hasNextPage endCursor } totalCount
  }
}`);

function Actions({ limit }: { limit: Limit }): ReactNode {
  const show = useDialog();
  const dialogs = { Change: <LimitDialog limit={limit} />, Remove: <RemoveLimitDialog limit={limit} /> };
  return (
    <Group gap="xs" wrap="nowrap">
      {Object.entries(dialogs).map(([verb, dialog]) => (
        <Button
          key={verb}
          variant="subtle"
          size="compact-xs"
          aria-label={`${verb} the limit of ${whose(limit)}`}
          onClick={() => show(dialog)}
        >
          {verb}
        </Button>
      ))}
    </Group>
  );
}

export default function LimitsPage(): ReactNode {
  const { administers } = useViewer();
  const list = usePagedList(LIMITS, {}, ({ limits }) => limits);
  return (
    <>
      <PageHeader
        title="Limits"
        description="Each process of each DC counts for itself. A named limit replaces the default of its kind."
        actions={administers && <CreateButton dialog={<LimitDialog />}>Set a limit</CreateButton>}
      />
      <DataTable
        label="Limits"
        list={list}
        rowKey={({ kind, name }) => `${kind} ${name ?? ''}`}
        empty={{ icon: IconGauge, title: 'Nobody is limited' }}
        columns={[
          { header: 'Kind', width: 110, cell: ({ kind }) => KINDS[kind] },
          { header: 'For', cell: (limit) => <bdi>{whose(limit)}</bdi> },
          { header: 'Requests a second', width: 160, cell: ({ requestsPerSecond }) => requestsPerSecond ?? 'Any' },
          {
            header: 'Bytes a second',
            width: 150,
            cell: ({ bytesPerSecond }) => (bytesPerSecond ? formatBytes(bytesPerSecond) : 'Any'),
          },
          { header: 'Connections', width: 130, cell: ({ connections }) => connections ?? 'Any' },
          administers && { width: 170, cell: (limit) => <Actions limit={limit} /> },
        ]}
      />
    </>
  );
}
