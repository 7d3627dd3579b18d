import { Code } from '@mantine/core';
import type { ReactNode } from 'react';
import { uas, usePagedList } from '../../base/api';
import { DataTable, PrincipalBadge, Section, Time } from '../../base/components';

const CHANGES = uas(`query RecentChanges($after: String, $search: String) {
  changes(after: $after, search: $search) { pageInfo { hasNextPage endCursor } nodes { id at actor action target } }
}`);

export function RecentChanges(): ReactNode {
  return (
    <Section title="Recent changes" description="To users, groups, peers and virtual groups.">
      <DataTable
        label="Changes"
        list={usePagedList(CHANGES, {}, (data) => data.changes)}
        rowKey={({ id }) => id}
        maxHeight="19.2rem"
        empty={{ title: 'Nothing has been changed yet' }}
        columns={[
          { header: 'When', width: 200, cell: ({ at }) => <Time value={at} /> },
          { header: 'Who', cell: ({ actor }) => <PrincipalBadge principal={actor} /> },
          { header: 'Action', cell: ({ action }) => <Code>{action}</Code> },
          { header: 'Target', cell: ({ target }) => <PrincipalBadge principal={target} /> },
        ]}
      />
    </Section>
  );
}
