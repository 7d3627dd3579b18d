import { Option } from 'commander';
import { Problem } from '#client';
import type { Values } from '../../program/graphql/api.js';
import type { Outcome } from '../../program/graphql/define.js';
import { toJson, write } from '../../program/terminal/output.js';
import type { Answer } from './report-parts.js';

/** A file cannot say what it lacks, so the command fails after writing it (law 9). */
export function requireComplete({ gaps }: Answer): void {
  if (gaps.length === 0) return;
  throw new Problem(
    'unavailable',
    `The export is incomplete. ${gaps.map(({ name, reason }) => `${name}: ${reason}`).join(' ')}`,
  );
}

export function formatOption(): Option {
  return new Option('--format <format>', 'export as JSON, or as CSV that is safe in a spreadsheet')
    .choices(['csv', 'json'])
    .conflicts('json');
}

/** A report in the form that was asked for. */
export async function reportAs(
  { format }: Values,
  json: Answer,
  forms: { csv: () => string; lines: () => string[] },
): Promise<Outcome> {
  if (format === undefined) return { json, lines: forms.lines() };
  await write(format === 'csv' ? forms.csv() : `${toJson(json)}\n`);
  requireComplete(json);
  return { json, lines: [] };
}
