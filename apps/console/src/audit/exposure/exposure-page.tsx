import { Anchor, Group, NativeSelect, Stack, Text } from '@mantine/core';
import { IconLock } from '@tabler/icons-react';
import { useInfiniteQuery } from '@tanstack/react-query';
import { type ReactNode, useMemo, useState } from 'react';
import { Link } from 'react-router';
import { audienceOf, csvHeader, EXPOSURE_FIELDS, exposureCsvRows, isOpen, originOf } from '#audit/export';
import { DataTable, PageHeader, PrincipalBadge, StatusBadge, Time } from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { pageLink, QuestionForm, QuestionInput, useQuestion } from '../../resources/filters';
import { ObjectName } from '../../resources/object-name';
import { Coverage } from '../../resources/reports/coverage';
import { Gaps } from '../../resources/reports/gaps';
import { describeSelector } from '../../resources/selectors';
import { ReportExport } from '../report-export';
import { EndButton } from './end-button';
import { type Listed, readAll, readPage } from './exposures';

const DAY_MS = 86_400_000;
const PERIODS = [7, 30, 90, 365];
const CONCERNS = [
  { value: 'PUBLIC', label: 'Public', tone: 'bad' },
  { value: 'OPEN_LINK', label: 'Open link', tone: 'bad' },
  { value: 'OUTSIDE', label: 'Outside the domain', tone: 'waiting' },
  { value: 'UNUSED', label: 'Unused', tone: 'neutral' },
] as const;

function Who({ exposure }: { exposure: Listed }): ReactNode {
  const { recipients, concerns } = exposure;
  return (
    <Stack gap={4} align="flex-start">
      {isOpen(exposure) || recipients.length === 0
        ? audienceOf(exposure)
        : recipients.map((recipient) => <PrincipalBadge key={recipient} principal={recipient} />)}
      <Group gap={4}>
        {CONCERNS.filter(({ value }) => concerns.includes(value)).map(({ value, label, tone }) => (
          <StatusBadge key={value} tone={tone}>
            {label.toLowerCase()}
          </StatusBadge>
        ))}
      </Group>
    </Stack>
  );
}

function What({ exposure: { namespace, operations, objects } }: { exposure: Listed }): ReactNode {
  const [only] = objects.length === 1 ? objects : [];
  return (
    <>
      <Coverage operations={operations} />
      <Anchor
        component={Link}
        size="xs"
        lineClamp={3}
        to={pageLink('/access', { namespace, path: only?.name ?? only?.under ?? undefined })}
      >
        <ObjectName name={`${namespace}, ${[...new Set(objects.map(describeSelector))].join('; ')}`} />
      </Anchor>
    </>
  );
}

function Origin({ exposure }: { exposure: Listed }): ReactNode {
  return (
    <Text size="xs">
      <Text span inherit c="dimmed" display="block">
        {originOf(exposure)}
      </Text>
      {exposure.madeBy?.replace(/^user:/, '')}
    </Text>
  );
}

function lastUse({ used, lastUsedAt, concerns }: Listed, days: number): ReactNode {
  if (used === null) return 'Unknown';
  if (used) return <Time value={lastUsedAt} />;
  return concerns.includes('UNUSED') ? `Not in ${days} days` : 'Not yet';
}

export default function ExposurePage(): ReactNode {
  const [asked] = useQuestion();
  const [opened] = useState(() => Date.now());
  const { oversees } = useViewer();
  const days = PERIODS.find((one) => String(one) === asked('days')) ?? 90;
  const filter = {
    namespace: asked('namespace')?.trim(),
    only: CONCERNS.find(({ value }) => value === asked('only'))?.value,
    unusedSince: new Date(opened - days * DAY_MS).toISOString(),
  };
  const query = useInfiniteQuery({
    queryKey: ['exposure', filter],
    initialPageParam: undefined as string | undefined,
    queryFn: ({ pageParam: after, signal }) => readPage(filter, after, signal),
    getNextPageParam: ({ pageInfo }) => pageInfo.endCursor,
    gcTime: 0,
    refetchOnWindowFocus: false,
  });
  const rows = useMemo(() => query.data?.pages.flatMap(({ nodes }) => nodes) ?? [], [query.data]);
  const gaps = query.data?.pages.flatMap((page) => page.gaps) ?? [];
  return (
    <>
      <PageHeader
        title="Exposure"
        description={`All that is public, openly linked or shared outside the domain, and what lies unused, in ${oversees ? 'every namespace' : 'your namespaces'}.`}
        actions={
          <ReportExport
            name="exposure"
            load={() => readAll(filter)}
            csv={({ exposures }) => csvHeader(EXPOSURE_FIELDS) + exposureCsvRows(exposures)}
          />
        }
      />
      <QuestionForm submit="Show">
        <QuestionInput name="namespace" label="Namespace" placeholder="All" />
        <NativeSelect
          key={`only ${filter.only}`}
          name="only"
          label="Concern"
          data={[{ value: '', label: 'Any' }, ...CONCERNS.map(({ value, label }) => ({ value, label }))]}
          defaultValue={filter.only}
        />
        <NativeSelect
          key={`days ${days}`}
          name="days"
          label="Unused for"
          data={PERIODS.map((one) => ({ value: String(one), label: `${one} days` }))}
          defaultValue={days}
        />
      </QuestionForm>
      <Gaps gaps={gaps} />
      <DataTable
        label="Exposures"
        list={{
          rows,
          loading: query.isLoading || (rows.length === 0 && query.hasNextPage && !query.error),
          error: query.error,
          retry: query.refetch,
          loadMore: query.hasNextPage && !query.isFetching && !query.error ? query.fetchNextPage : undefined,
        }}
        rowKey={({ id }) => id}
        empty={{ icon: IconLock, title: gaps.length > 0 ? 'As far as is known, nothing matches' : 'Nothing matches' }}
        columns={[
          { header: 'Who', width: 275, cell: (row) => <Who exposure={row} /> },
          { header: 'May', cell: (row) => <What exposure={row} /> },
          { header: 'Origin', width: 180, cell: (row) => <Origin exposure={row} /> },
          { header: 'Until', width: 128, cell: ({ until }) => (until ? <Time value={until} /> : 'No end') },
          { header: 'Last used', width: 128, cell: (row) => lastUse(row, days) },
          { width: 90, cell: (row) => <EndButton exposure={row} /> },
        ]}
      />
    </>
  );
}
