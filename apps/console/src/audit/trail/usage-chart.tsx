import { Group, Paper, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import './audit.css';

interface Series {
  label: string;
  colour: string;
  values: readonly number[];
}

interface Props {
  title: string;
  days: readonly string[];
  series: readonly Series[];
  format: (value: number) => string;
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** One stacked bar for each day. */
export function UsageChart({ title, days, series, format }: Props): ReactNode {
  const totals = days.map((_, day) => sum(series.map(({ values }) => values[day] ?? 0)));
  const peak = Math.max(0, ...totals);
  const figures = (day: number): string =>
    series.map(({ label, values }) => `${label} ${format(values[day] ?? 0)}`).join(', ');
  const busiest = totals.indexOf(peak);
  return (
    <Paper withBorder p="md" component="figure" m={0}>
      <Group justify="space-between" component="figcaption" mb="sm">
        <Text fw={600}>{title}</Text>
        <Group gap="md">
          {series.map(({ label, colour, values }) => (
            <Text key={label} size="sm">
              <span className="chart-key" style={{ background: colour }} /> {label} <b>{format(sum(values))}</b>
            </Text>
          ))}
        </Group>
      </Group>
      <Text size="xs" c="dimmed">
        {format(peak)}
      </Text>
      <div
        className="chart"
        role="img"
        aria-label={`${title}. The busiest day was ${days[busiest]}: ${figures(busiest)}.`}
      >
        {days.map((day, index) => (
          <div key={day} title={`${day}: ${figures(index)}`}>
            {series.map(({ label, colour, values }) => (
              <div
                key={label}
                style={{ background: colour, height: `${(100 * (values[index] ?? 0)) / (peak || 1)}%` }}
              />
            ))}
          </div>
        ))}
      </div>
      <Group justify="space-between" mt={4} c="dimmed" fz="xs">
        <span>{days[0]}</span>
        <span>{days.at(-1)} (UTC)</span>
      </Group>
    </Paper>
  );
}
