import { quote } from '#names';
import { Problem } from '#problem';
import { type Column, columnOf, readTable } from './table.js';

export interface RowError {
  row: number;
  message: string;
}

interface UserRow {
  row: number;
  name: string;
  displayName?: string;
  email?: string;
  groups: string[];
  roles: string[];
  password?: string;
}

export interface UserFile {
  users: UserRow[];
  /** Rows whose cells cannot be matched with the columns. What the cells hold is for the UAS to judge. */
  errors: RowError[];
  /** Headings that name no column of ours. */
  ignored: string[];
}

const tidy = (cell: string): string => cell.replace(/^[\s\u200B]+|(?<![\s\u200B])[\s\u200B]+$/g, '').normalize('NFC');

/** Not split at spaces: "Research Lab" is a mistake to report, and not two groups. */
const listOf = (cell: string): string[] =>
  cell
    .split(/[,;|\r\n]/)
    .map(tidy)
    .filter(Boolean);

export function readUsers(text: string, delimiter?: string): UserFile {
  const { rows, headerIndex } = readTable(text, delimiter);
  const headings = (rows[headerIndex] ?? []).map(tidy);
  const places = placesOf(headings, headerIndex + 1);
  const file: UserFile = { users: [], errors: [], ignored: headings.filter((one) => one && !columnOf(one)) };
  for (const [index, raw] of rows.entries()) {
    const cells = raw.map(tidy);
    if (index <= headerIndex || cells.every((cell) => cell === '')) continue;
    // Files that were joined end to end repeat their header.
    if (places.size > 1 && cells.every((cell, at) => cell === headings[at])) continue;
    const row = index + 1;
    const stray = cells.findIndex((cell, at) => cell !== '' && !headings[at]);
    if (stray >= 0) {
      const message = `Column ${stray + 1} has a value but no heading. Give it one, or put quotes around a cell that holds the delimiter.`;
      file.errors.push({ row, message });
      continue;
    }
    const cell = (column: Column, from = cells): string => from[places.get(column) ?? -1] ?? '';
    file.users.push({
      row,
      name: cell('name'),
      displayName: cell('displayName') || undefined,
      email: cell('email') || undefined,
      groups: listOf(cell('groups')),
      roles: listOf(cell('roles')),
      password: cell('password') ? cell('password', raw) : undefined,
    });
  }
  if (file.users.length + file.errors.length > 0) return file;
  throw new Problem('invalid_request', `There are no users below the header in row ${headerIndex + 1}. Add some.`);
}

function placesOf(headings: readonly string[], row: number): Map<Column, number> {
  const places = new Map<Column, number>();
  for (const [at, heading] of headings.entries()) {
    const column = columnOf(heading);
    if (column === undefined) continue;
    const earlier = headings[places.get(column) ?? -1];
    if (earlier !== undefined) {
      const cure = column === 'name' ? 'Call the one with people’s own names "display name".' : 'Keep one.';
      throw new Problem(
        'invalid_request',
        `In row ${row}, ${quote(earlier)} and ${quote(heading)} mean the same. ${cure}`,
      );
    }
    places.set(column, at);
  }
  return places;
}
