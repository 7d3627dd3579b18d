// This build brings its own Buffer, so the console can load it too.
import { stringify } from 'csv-stringify/browser/esm/sync';

/** What can start a line or turn text around. */
const INVISIBLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const BEFORE_FORMULA = /(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g;

function defused(text: string): string {
  return text
    .replace(INVISIBLE, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .replace(BEFORE_FORMULA, "$1'");
}

/** The byte order mark tells spreadsheets that it is UTF-8. */
export function csvHeader(fields: readonly string[]): string {
  return `\ufeff${stringify([fields], { record_delimiter: 'windows' })}`;
}

/** A cell that a spreadsheet would take for a formula starts with an apostrophe, also where it splits at semicolons. */
export function csvRows(fields: readonly string[], rows: readonly Readonly<Record<string, unknown>>[]): string {
  return stringify(
    rows.map((row) => fields.map((field) => row[field])),
    { record_delimiter: 'windows', quoted_string: true, cast: { string: defused } },
  );
}
