import type { KeptInfo } from '#client';
import type { OutputOptions } from '../../program/command.js';
import { formatTable } from '../../program/graphql/layout.js';
import { formatSize, formatTime } from '../../program/terminal/format.js';
import { note, printResult } from '../../program/terminal/output.js';

const COLUMNS = { Version: 'version', Ended: 'ended', How: 'how', By: 'by', Size: 'size', Name: 'name' };

export const WHAT_IS_SHOWN =
  'Without a grant of "versions", you see only what you ended yourself. An owner sets how long a namespace keeps versions.';

export async function gathered<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export function printKept(options: OutputOptions, versions: readonly KeptInfo[]): Promise<void> {
  const rows = versions.map(({ version, endedAt, ended, endedBy, size, name }) => ({
    version,
    ended: formatTime(endedAt),
    how: ended,
    by: endedBy.replace(/^user:/, ''),
    size: formatSize(size),
    name,
  }));
  if (rows.length === 0 && !options.json) note(`There are none. ${WHAT_IS_SHOWN}`);
  return printResult(options, versions, rows.length === 0 ? [] : formatTable(COLUMNS, rows));
}
