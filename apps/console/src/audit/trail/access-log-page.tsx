import { Button, Group, NativeSelect, Text } from '@mantine/core';
import { IconListSearch } from '@tabler/icons-react';
import { useInfiniteQuery } from '@tanstack/react-query';
import { type ReactNode, useMemo } from 'react';
import { ACCESS_FIELDS, accessCsvRows } from '#audit/export';
import { request } from '../../base/api';
import {
  DataTable,
  formatBytes,
  formatCount,
  PageHeader,
  PrincipalBadge,
  StatusBadge,
  Time,
  useDialog,
} from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { QuestionForm, QuestionInput, TimeInput, useQuestion } from '../../resources/filters';
import { ObjectName } from '../../resources/object-name';
import { Gaps } from '../../resources/reports/gaps';
import './audit.css';
import { ExportButtons } from './export';
import { Outcome, RecordDialog } from './record-dialog';
import { ACCESS_LOG, type AccessRecord } from './records';
import { whoseRecords } from './scope';

const OUTCOMES = [
  { value: '', label: 'Any' },
  { value: 'refused', label: 'Refused' },
  { value: 'allowed', label: 'Allowed' },
];

/** The visitor comes first: the link's maker did not send the request. */
function Visitor({ identity, madeBy }: AccessRecord): ReactNode {
  return (
    <>
      {identity ? <PrincipalBadge principal={identity} /> : <StatusBadge tone="waiting">anonymous visitor</StatusBadge>}
      <Text size="xs" c="dimmed">
        by a link of {madeBy?.replace(/^user:/, '')}
      </Text>
    </>
  );
}

function Chain({ chain, identity }: AccessRecord): ReactNode {
  if (chain.length === 0)
    return (
      <Text span size="sm" c="dimmed">
        No credential
      </Text>
    );
  return (
    <Group gap={4}>
      {chain.map(({ handle, accountable, attested }, index) => (
        <Group key={handle} gap={4} wrap="nowrap" maw="100%" className="chain-link">
          {index > 0 && <span aria-hidden>›</span>}
          {accountable ? (
            <PrincipalBadge principal={accountable} />
          ) : (
            <Text span size="xs" c="dimmed">
              a delegation
            </Text>
          )}
          {accountable && !attested && (
            <Text span size="xs" c="dimmed" flex="none">
              claimed
            </Text>
          )}
        </Group>
      ))}
      {identity && (
        <Group gap={4} wrap="nowrap" maw="100%" className="chain-link">
          <PrincipalBadge principal={identity} />
          <StatusBadge tone="good">proved</StatusBadge>
        </Group>
      )}
    </Group>
  );
}

export default function AccessLogPage(): ReactNode {
  const show = useDialog();
  const [asked] = useQuestion();
  const outcome = asked('outcome');
  const filter = {
    namespace: asked('namespace')?.trim(),
    path: asked('path'),
    person: asked('person')?.trim(),
    link: asked('link')?.trim(),
    refused: outcome === undefined ? undefined : outcome === 'refused',
    from: asked('from'),
    to: asked('to'),
  };
  const query = useInfiniteQuery({
    queryKey: ['access-log', filter],
    initialPageParam: undefined as string | undefined,
    queryFn: async ({ pageParam: after, signal }) =>
      (await request(ACCESS_LOG, { ...filter, first: 200, after }, signal)).accessLog,
    getNextPageParam: ({ pageInfo }) => (pageInfo.hasNextPage ? pageInfo.endCursor : undefined),
    gcTime: 0,
    refetchOnWindowFocus: false,
  });
  const rows = useMemo(() => query.data?.pages.flatMap(({ nodes }) => nodes) ?? [], [query.data]);
  return (
    <>
      <PageHeader
        title="Access log"
        description={`Accesses and refusals at all DCs, newest first. ${whoseRecords(useViewer())}`}
        actions={
          <ExportButtons<AccessRecord>
            name="access-log"
            fields={ACCESS_FIELDS}
            csv={accessCsvRows}
            page={async (after) => (await request(ACCESS_LOG, { ...filter, first: 1000, after })).accessLog}
          />
        }
      />
      <QuestionForm submit="Search">
        <QuestionInput name="namespace" label="Namespace" flex="1 1 22%" miw={160} />
        <QuestionInput name="path" label="Object, or folder/" flex="1 1 22%" miw={160} />
        <QuestionInput name="person" label="Person" placeholder="NAME@DOMAIN" flex="1 1 22%" miw={160} />
        <QuestionInput name="link" label="Link’s handle" flex="1 1 22%" miw={160} />
        <TimeInput
          key={`from ${filter.from}`}
          name="from"
          initial={filter.from}
          label="From"
          flex="1 1 22%"
          miw={220}
        />
        <TimeInput key={`to ${filter.to}`} name="to" initial={filter.to} label="Before" flex="1 1 22%" miw={220} />
        <NativeSelect
          key={`outcome ${outcome}`}
          name="outcome"
          label="Outcome"
          data={OUTCOMES}
          defaultValue={outcome}
          flex="1 1 22%"
          miw={120}
        />
      </QuestionForm>
      <Gaps gaps={query.data?.pages.flatMap(({ gaps }) => gaps) ?? []} />
      <DataTable
        label="Accesses"
        list={{
          rows,
          loading: query.isLoading || (rows.length === 0 && query.hasNextPage && !query.error),
          error: query.error,
          retry: query.refetch,
          loadMore: query.hasNextPage && !query.isFetching && !query.error ? query.fetchNextPage : undefined,
        }}
        rowKey={({ id }) => id}
        empty={{ icon: IconListSearch, title: 'No record matches' }}
        columns={[
          { header: 'Time', width: 130, cell: ({ at }) => <Time value={at} /> },
          {
            header: 'Who',
            width: 240,
            cell: (record) => (record.actedAs === 'VISITOR' ? <Visitor {...record} /> : <Chain {...record} />),
          },
          {
            header: 'Operation',
            width: 105,
            cell: ({ operation, count }) => `${operation}${count === 1 ? '' : ` ×${formatCount(count)}`}`,
          },
          {
            header: 'Object',
            cell: ({ name, namespace }) => (
              <>
                <ObjectName name={name} />
                <Text size="xs" c="dimmed">
                  {namespace}
                </Text>
              </>
            ),
          },
          { header: 'Outcome', width: 142, cell: (record) => <Outcome {...record} /> },
          { header: 'Size', width: 90, align: 'right', cell: ({ bytes }) => bytes > 0 && formatBytes(bytes) },
          {
            width: 90,
            cell: (record) => (
              <Button variant="subtle" size="compact-xs" onClick={() => show(<RecordDialog record={record} />)}>
                Details
              </Button>
            ),
          },
        ]}
      />
    </>
  );
}
