import { NativeSelect, SimpleGrid } from '@mantine/core';
import { IconChartBar } from '@tabler/icons-react';
import { type ReactNode, useMemo, useState } from 'react';
import { manager, useGraphql } from '../../base/api';
import {
  DataTable,
  formatBytes,
  formatCount,
  Loaded,
  PageHeader,
  PrincipalBadge,
  Section,
} from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import type { UsagePageQuery } from '../../generated/manager/graphql';
import { QuestionForm, QuestionInput, useQuestion } from '../../resources/filters';
import { Gaps } from '../../resources/reports/gaps';
import { useRows } from '../../resources/rows';
import { ExportButtons } from './export';
import { whoseRecords } from './scope';
import { UsageChart } from './usage-chart';

const USAGE = manager(`query UsagePage($by: UsageGrouping!, $namespace: String, $from: String, $to: String) {
  daily: usage(by: [DAY], namespace: $namespace, from: $from, to: $to) {
    gaps { ...GapParts } rows { day requests refusals bytesRead bytesWritten }
  }
  totals: usage(by: [$by], namespace: $namespace, from: $from, to: $to) {
    gaps { ...GapParts } rows { namespace domain subject party requests refusals bytesRead bytesWritten }
  }
}`);

const GROUPINGS = [
  {
    value: 'subject',
    by: 'SUBJECT',
    label: 'User',
    about: 'Whom the credential was issued to. This is attested, so bill by it.',
  },
  {
    value: 'domain',
    by: 'DOMAIN',
    label: 'Domain',
    about: 'The domain of the user whom the credential was issued to.',
  },
  {
    value: 'party',
    by: 'PARTY',
    label: 'Accountable party',
    about: 'The last name in each chain, which may be only a claim.',
  },
  { value: 'namespace', by: 'NAMESPACE', label: 'Namespace', about: 'Where the objects are.' },
] as const;
const PERIODS = [7, 30, 90, 365];
const FIGURES = ['requests', 'refusals', 'bytesRead', 'bytesWritten'] as const;

type Grouping = (typeof GROUPINGS)[number];

const DAY_MS = 86_400_000;
const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);

export default function UsagePage(): ReactNode {
  const [asked] = useQuestion();
  const [today] = useState(() => dayOf(Date.now()));
  const grouping = GROUPINGS.find(({ value }) => value === asked('by')) ?? GROUPINGS[0];
  const period = PERIODS.find((days) => String(days) === asked('days')) ?? 30;
  const last = Date.parse(asked('to') ?? '') || Date.parse(today);
  const days = Array.from({ length: period }, (_, index) => dayOf(last - (period - 1 - index) * DAY_MS));
  const query = useGraphql(USAGE, {
    by: grouping.by,
    namespace: asked('namespace')?.trim(),
    from: days[0],
    to: days.at(-1),
  });
  return (
    <>
      <PageHeader title="Usage" description={`Requests and bytes at all DCs. ${whoseRecords(useViewer())}`} />
      <QuestionForm submit="Show">
        <QuestionInput name="namespace" label="Namespace" placeholder="All" />
        <NativeSelect
          key={period}
          name="days"
          label="Period"
          defaultValue={period}
          data={PERIODS.map((one) => ({ value: String(one), label: `${one} days` }))}
        />
        <QuestionInput
          name="to"
          type="date"
          label="Up to and including (UTC)"
          defaultValue={dayOf(last)}
          max="9999-12-31"
          flex="none"
        />
        <NativeSelect
          key={grouping.value}
          name="by"
          label="Totals by"
          defaultValue={grouping.value}
          data={GROUPINGS.map(({ value, label }) => ({ value, label }))}
        />
      </QuestionForm>
      <Loaded query={query}>
        {({ daily, totals }) => (
          <>
            <Gaps gaps={[...daily.gaps, ...totals.gaps]} />
            <Charts days={days} rows={daily.rows} />
            <Totals totals={totals} grouping={grouping} name={`usage-${days[0]}-${days.at(-1)}`} />
          </>
        )}
      </Loaded>
    </>
  );
}

function Charts({ days, rows }: { days: string[]; rows: UsagePageQuery['daily']['rows'] }): ReactNode {
  const byDay = new Map(rows.map((row) => [row.day, row]));
  const each = (figure: (row: (typeof rows)[number]) => number): number[] =>
    days.map((day) => byDay.get(day)).map((row) => (row ? figure(row) : 0));
  const blue = 'var(--mantine-color-hansa-6)';
  return (
    <SimpleGrid cols={{ base: 1, md: 2 }}>
      <UsageChart
        title="Requests a day"
        days={days}
        format={formatCount}
        series={[
          { label: 'Allowed', colour: blue, values: each((row) => row.requests - row.refusals) },
          { label: 'Refused', colour: 'var(--mantine-color-orange-6)', values: each((row) => row.refusals) },
        ]}
      />
      <UsageChart
        title="Bytes a day"
        days={days}
        format={formatBytes}
        series={[
          { label: 'Read', colour: blue, values: each((row) => row.bytesRead) },
          { label: 'Written', colour: 'var(--mantine-color-teal-4)', values: each((row) => row.bytesWritten) },
        ]}
      />
    </SimpleGrid>
  );
}

function Totals({
  totals,
  grouping,
  name,
}: {
  totals: UsagePageQuery['totals'];
  grouping: Grouping;
  name: string;
}): ReactNode {
  const { value: field, label, about } = grouping;
  const rows = useMemo(
    () => totals.rows.toSorted((a, b) => b.bytesRead + b.bytesWritten - a.bytesRead - a.bytesWritten),
    [totals],
  );
  const list = useRows(rows, (row) => row[field] ?? '');
  const fields = [field, ...FIGURES];
  const nodes = (): Record<string, unknown>[] =>
    rows.map((row) => Object.fromEntries(fields.map((one) => [one, row[one]])));
  return (
    <Section
      title={`By ${label.toLowerCase()}`}
      description={about}
      actions={
        <ExportButtons
          name={name}
          fields={fields}
          page={() => Promise.resolve({ nodes: nodes(), gaps: totals.gaps, pageInfo: { hasNextPage: false } })}
        />
      }
    >
      <DataTable
        label="Totals"
        list={list}
        rowKey={(row) => JSON.stringify(row[field])}
        empty={{ icon: IconChartBar, title: 'Nothing was used in this period' }}
        columns={[
          {
            header: label,
            cell: ({ [field]: who }) =>
              !who ? (
                'No credential'
              ) : field === 'subject' || field === 'party' ? (
                <PrincipalBadge principal={who} />
              ) : (
                who
              ),
          },
          { header: 'Requests', width: 130, align: 'right', cell: ({ requests }) => formatCount(requests) },
          { header: 'Refused', width: 130, align: 'right', cell: ({ refusals }) => formatCount(refusals) },
          { header: 'Read', width: 130, align: 'right', cell: ({ bytesRead }) => formatBytes(bytesRead) },
          { header: 'Written', width: 130, align: 'right', cell: ({ bytesWritten }) => formatBytes(bytesWritten) },
        ]}
      />
    </Section>
  );
}
