import { Text } from '@mantine/core';
import { IconServer } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { manager, usePagedList } from '../../base/api';
import { DataTable, RowButton, Time, useDialog } from '../../base/components';
import { RenewTokenDialog, RetireDcDialog } from './dialogs';
import { DcHealth, HEALTH_REFRESH_MS, Lag } from './health';

const DCS = manager(`query DcList($after: String) {
  dcs(after: $after) { totalCount pageInfo { hasNextPage endCursor } nodes { id url operator state lagSeconds troubles earlierRelease processes { reachable lastContactAt } } }
}`);

export function DcsTable({ editable }: { editable: boolean }): ReactNode {
  const show = useDialog();
  const dcs = usePagedList(DCS, {}, (data) => data.dcs, { refetchInterval: HEALTH_REFRESH_MS });
  return (
    <DataTable
      label="DCs"
      list={dcs}
      rowKey={({ id }) => id}
      empty={{
        icon: IconServer,
        title: 'No DCs yet',
        description: 'Add one, and start it with the token that you get.',
      }}
      columns={[
        {
          header: 'DC',
          cell: ({ id, url, operator, troubles, earlierRelease }) => (
            <>
              <Text size="sm" fw={500}>
                {id}
              </Text>
              <Text size="xs" c="dimmed">
                {[url, operator && `run by ${operator}`].filter(Boolean).join(', ')}
              </Text>
              {troubles.length > 0 && (
                <Text size="xs" fw={500}>
                  Trouble in {[...new Set(troubles.map((trouble) => trouble.split('@')[0]))].join(', ')}
                </Text>
              )}
              {earlierRelease && <Text size="xs">An earlier release: no trash, and one copy</Text>}
            </>
          ),
        },
        { header: 'Health', width: 180, cell: (dc) => <DcHealth {...dc} /> },
        { header: 'Replication', width: 140, cell: ({ lagSeconds }) => <Lag seconds={lagSeconds} /> },
        {
          header: 'Processes',
          width: 110,
          cell: ({ processes }) =>
            processes.length === 0
              ? '—'
              : `${processes.filter(({ reachable }) => reachable).length} of ${processes.length} up`,
        },
        {
          header: 'Last heard from',
          width: 200,
          cell: ({ processes }) => (
            <Time
              value={processes
                .map(({ lastContactAt }) => lastContactAt)
                .sort()
                .at(-1)}
            />
          ),
        },
        editable && {
          width: 190,
          cell: ({ id, state }) => (
            <>
              {state === 'WAITING' && (
                <RowButton of={`for ${id}`} onClick={() => show(<RenewTokenDialog dc={id} />)}>
                  New token
                </RowButton>
              )}
              {state !== 'RETIRED' && (
                <RowButton of={id} onClick={() => show(<RetireDcDialog dc={id} />)}>
                  Retire
                </RowButton>
              )}
            </>
          ),
        },
      ]}
    />
  );
}
