/** What can move the cursor, start a line or turn text around. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const UNITS = ['KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

/** Others' text, made safe for a terminal. The escapes are JSON's, so JSON text keeps its meaning. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), UNITS.length);
  return power < 1 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${UNITS[power - 1]}`;
}

/** In UTC. A credential can name a time that no date can hold. */
export function formatTime(seconds: number): string {
  const time = new Date(seconds * 1000);
  return Number.isNaN(time.getTime()) ? `Unix time ${seconds}` : time.toISOString().replace(/\.\d+Z$/, 'Z');
}

/** Labels and values in two columns. A field without a value is left out. */
export function formatFields(fields: readonly (readonly [string, string | undefined])[]): string[] {
  const width = Math.max(...fields.map(([label, value]) => (value === undefined ? 0 : label.length)));
  return fields.flatMap(([label, value]) => (value === undefined ? [] : `${label.padEnd(width)}  ${value}`));
}

/** One word for a POSIX shell. */
export function shellWord(text: string): string {
  return /^[\w@%+:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
