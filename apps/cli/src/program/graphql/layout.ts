import { formatFields, printable } from '../terminal/format.js';
import type { Values } from './api.js';

/** Labels, each with the field to show under it or a function that makes the text. */
export type Layout = Record<string, string | ((row: Values) => unknown)>;

/** One long description must not push every row's later columns off the screen. */
const WIDEST_PADDING = 60;

export function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(textOf).join(', ');
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  return typeof value === 'string' || typeof value === 'number' ? String(value) : '';
}

/** Shows a field of enum values as words. */
export function words(field: string): (row: Values) => string {
  return (row) => textOf(row[field]).toLowerCase().replaceAll('_', ' ');
}

/** Shows a time to the second. */
export function time(field: string): (row: Values) => string {
  return (row) => textOf(row[field]).replace(/\.\d+Z$/, 'Z');
}

function valuesOf(layout: Layout, row: Values): unknown[] {
  return Object.values(layout).map((source) => (typeof source === 'string' ? row[source] : source(row)));
}

export function formatTable(layout: Layout, rows: readonly Values[]): string[] {
  const heading = Object.keys(layout).map((label) => label.toUpperCase());
  const lines = [heading, ...rows.map((row) => valuesOf(layout, row).map((value) => printable(textOf(value)) || '-'))];
  const widths = heading.map((_, column) =>
    lines.reduce((widest, cells) => Math.max(widest, Math.min(cells[column]?.length ?? 0, WIDEST_PADDING)), 0),
  );
  return lines.map((cells) =>
    cells
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

/** One object. Each item of a list has a line of its own. */
export function formatObject(layout: Layout, row: Values): string[] {
  const values = valuesOf(layout, row);
  return formatFields(
    Object.keys(layout).flatMap((label, index) =>
      [values[index]].flat().map((item, line) => [line === 0 ? label : '', textOf(item) || undefined] as const),
    ),
  );
}
