import { CsvError, type Options, parse } from 'csv-parse/sync';
import { quote } from '#names';
import { Problem } from '#problem';

export type Column = 'name' | 'displayName' | 'email' | 'groups' | 'roles' | 'password';

export interface Table {
  /** Every row as a spreadsheet shows it, the empty ones too, so that index + 1 is its number. */
  rows: string[][];
  headerIndex: number;
}

const COLUMNS = new Map<string, Column>([
  ['name', 'name'],
  ['username', 'name'],
  ['user', 'name'],
  ['displayname', 'displayName'],
  ['fullname', 'displayName'],
  ['email', 'email'],
  ['emailaddress', 'email'],
  ['mail', 'email'],
  ['groups', 'groups'],
  ['group', 'groups'],
  ['roles', 'roles'],
  ['role', 'roles'],
  ['password', 'password'],
]);
const DELIMITERS = [',', ';', '\t', '|'];
const MAX_HEADER_ROW = 50;
const MAX_ROWS = 1_048_576;
const LENIENT: Options = { relax_column_count: true, record_delimiter: ['\r\n', '\n', '\r'] };

export function columnOf(heading: string): Column | undefined {
  return COLUMNS.get(heading.toLowerCase().replace(/[\s\p{Cf}_"-]/gu, ''));
}

/** Finds the header and the delimiter together: the right pair names the most columns. */
export function readTable(whole: string, given?: string): Table {
  const [declaration = '', declared] = /^"?sep=(.)"?[,;\t ]*(?:\r\n|\r|\n)/i.exec(whole) ?? [];
  const text = whole.slice(declaration.length);
  const chosen = given === undefined ? declared : parseDelimiter(given);
  let best = { score: 0, delimiter: ',', headerIndex: 0 };
  for (const delimiter of chosen === undefined ? DELIMITERS : [chosen]) {
    const options = { ...LENIENT, delimiter, to: MAX_HEADER_ROW, relax_quotes: true, skip_records_with_error: true };
    for (const [headerIndex, cells] of parse(text, options).entries()) {
      const columns = new Set(cells.map(columnOf).filter((column) => column !== undefined));
      if (columns.has('name') && columns.size > best.score) best = { score: columns.size, delimiter, headerIndex };
    }
  }
  if (best.score === 0) {
    throw new Problem(
      'invalid_request',
      `The first ${MAX_HEADER_ROW} rows hold no header with a column called name, username or user. Add one, or give the right --delimiter.`,
    );
  }
  return { rows: parseRows(text, best.delimiter), headerIndex: best.headerIndex };
}

function parseDelimiter(given: string): string {
  if (/^(tab|\\t)$/i.test(given)) return '\t';
  if (/^[^"\r\n]$/u.test(given)) return given;
  throw new Problem('invalid_request', `${quote(given)} cannot be a delimiter. Give one character, or "tab".`);
}

function parseRows(text: string, delimiter: string): string[][] {
  try {
    // Trimming lets a quoted cell have padding around it. Inside the quotes nothing is trimmed.
    const rows = parse(text, { ...LENIENT, delimiter, trim: true, relax_quotes: true, to: MAX_ROWS + 1 });
    if (rows.length <= MAX_ROWS) return rows;
    throw new Problem('limit_exceeded', `The file has over ${MAX_ROWS} rows. Split it, and import each part.`);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The parser's own message quotes the cell, which may be a password.
    throw new Problem(
      'invalid_request',
      `Row ${Number(error.records) + 1} has a quotation mark that is not closed where its cell ends. Close it, and write a " inside a cell as "".`,
    );
  }
}
