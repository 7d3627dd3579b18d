import { SegmentedControl, Text } from '@mantine/core';
import { IconHistory } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { aas, manager, request, uas, usePagedList } from '../../base/api';
import { DataTable, PageHeader, PrincipalBadge, Time } from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { useQuestion } from '../../resources/filters';
import { ObjectName } from '../../resources/object-name';
import { ExportButtons } from './export';

const SERVICES = {
  uas: {
    label: 'Users and federation',
    changes: uas(`query UasChanges($first: Int!, $search: String, $after: String) {
      changes(first: $first, search: $search, after: $after) { nodes { id at actor action target details } pageInfo { hasNextPage endCursor } totalCount }
    }`),
  },
  signIns: {
    label: 'Sign-ins',
    changes: uas(`query SignIns($first: Int!, $search: String, $after: String) {
      changes(signIns: true, first: $first, search: $search, after: $after) { nodes { id at actor action target details } pageInfo { hasNextPage endCursor } totalCount }
    }`),
  },
  aas: {
    label: 'Grants and bans',
    changes: aas(`query AasChanges($first: Int!, $search: String, $after: String) {
      changes(first: $first, search: $search, after: $after) { nodes { id at actor action target details } pageInfo { hasNextPage endCursor } totalCount }
    }`),
  },
  securityManager: {
    label: 'Storage and revocations',
    changes: manager(`query ManagerChanges($first: Int!, $search: String, $after: String) {
      changes(first: $first, search: $search, after: $after) { nodes { id at actor action target details } pageInfo { hasNextPage endCursor } totalCount }
    }`),
  },
};

type Service = keyof typeof SERVICES;

const NAMES = Object.keys(SERVICES) as Service[];
const WITHOUT_STORAGE: Service[] = ['uas', 'signIns'];

function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(textOf).join(', ');
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function Details({ json }: { json: string }): ReactNode {
  const fields = Object.entries(JSON.parse(json) as Record<string, unknown>).filter(
    ([, value]) => value !== null && textOf(value) !== '',
  );
  return fields.map(([name, value]) => (
    <Text key={name} size="xs" lineClamp={4}>
      <Text span inherit c="dimmed">
        {name}:
      </Text>{' '}
      <ObjectName name={textOf(value)} />
    </Text>
  ));
}

export default function ChangesPage(): ReactNode {
  const { hasStorage } = useViewer();
  const [asked, ask] = useQuestion();
  const names = hasStorage ? NAMES : WITHOUT_STORAGE;
  const service = names.find((name) => name === asked('service')) ?? 'uas';
  const operation = SERVICES[service].changes;
  const list = usePagedList(operation, { first: 100 }, ({ changes }) => changes);
  const search = list.search?.text.trim() || undefined;
  return (
    <>
      <PageHeader
        title="Changes"
        description="Every act of administration and every sign-in, newest first. Each service keeps its own record."
        actions={
          <ExportButtons
            name={`changes-${service}`}
            fields={['id', 'at', 'actor', 'action', 'target', 'details']}
            page={async (after) => (await request(operation, { first: 1000, search, after })).changes}
          />
        }
      />
      <DataTable
        label="Changes"
        list={list}
        rowKey={({ id }) => id}
        empty={{ icon: IconHistory, title: 'Nothing has been changed here' }}
        toolbar={
          <SegmentedControl
            aria-label="Service"
            value={service}
            onChange={(value) => ask({ service: value })}
            data={names.map((value) => ({ value, label: SERVICES[value].label }))}
          />
        }
        columns={[
          { header: 'Time', width: 200, cell: ({ at }) => <Time value={at} /> },
          { header: 'Who', width: 240, cell: ({ actor }) => <PrincipalBadge principal={actor} /> },
          {
            header: 'Did',
            cell: ({ action, target }) => (
              <>
                {action}
                <Text size="xs" c="dimmed">
                  <ObjectName name={target} />
                </Text>
              </>
            ),
          },
          { header: 'Particulars', cell: ({ details }) => <Details json={details} /> },
        ]}
      />
    </>
  );
}
