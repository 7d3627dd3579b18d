import { Badge } from '@mantine/core';
import type { ReactNode } from 'react';

export const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'] as const;

const numbers = new Intl.NumberFormat('en', { maximumFractionDigits: 1 });
const times = new Intl.DateTimeFormat(undefined, {
  year: 'numeric',
  month: 'short',
  day: 'numeric',
  hour: '2-digit',
  minute: '2-digit',
  timeZoneName: 'short',
});

export function formatCount(count: number): string {
  return numbers.format(count);
}

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), BYTE_UNITS.length - 1);
  return `${numbers.format(bytes / 1024 ** power)} ${BYTE_UNITS[power]}`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 90 * 60) return `${Math.round(seconds / 60)} min`;
  return seconds < 48 * 3600 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

/** In the browser's time zone, which it names. A number is in milliseconds. */
export function formatTime(value: string | number | Date): string {
  return times.format(new Date(value));
}

/** With the exact UTC time on hover. */
export function Time({ value }: { value: string | number | Date | null | undefined }): ReactNode {
  const date = new Date(value ?? NaN);
  if (Number.isNaN(date.getTime())) return '—';
  return (
    <time dateTime={date.toISOString()} title={date.toISOString()}>
      {formatTime(date)}
    </time>
  );
}

const TONES = { good: 'teal', waiting: 'yellow', bad: 'red', neutral: 'gray' } as const;

export type Tone = keyof typeof TONES;

export function StatusBadge({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode {
  return <Badge color={TONES[tone]}>{children}</Badge>;
}
