import { InvalidArgumentError } from 'commander';
import { formatPrincipal, parsePrincipal } from '#names';

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d)?(Z|[+-]\d\d:\d\d))?$/;
const SECONDS_IN: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

/** Reads `90s`, `30m`, `2h`, `7d`, `1w` or `1h30m` as seconds. */
export function duration(text: string): number {
  const parts = /^(?:\d{1,9}[smhdw]){1,5}$/.test(text) ? [...text.matchAll(/(\d+)(\D)/g)] : [];
  const seconds = parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (SECONDS_IN[unit] ?? 0), 0);
  if (seconds > 0) return seconds;
  throw new InvalidArgumentError('Give a length of time with its unit, such as 90s, 30m, 2h or 7d.');
}

/** A time of day needs its zone, so that a grant does not depend on where it was typed. */
export function instant(text: string): number {
  if (/^\d{9,12}$/.test(text)) return Number(text);
  const [, day = ''] = ISO_TIME.exec(text) ?? [];
  const seconds = Date.parse(text) / 1000;
  // Date.parse takes 30 February for a day in March.
  if (day && seconds >= 0 && new Date(day).toISOString().startsWith(day)) return seconds;
  throw new InvalidArgumentError('Give a time such as 2009-01-31 (UTC), 2009-01-31T12:00:00Z, or Unix seconds.');
}

/** Reads a time, or how long ago it was, as Unix seconds. */
export function pastInstant(text: string): number {
  const now = Date.now() / 1000;
  const seconds = /^\d+[smhdw]/.test(text) ? now - duration(text) : instant(text);
  if (seconds <= now) return seconds;
  throw new InvalidArgumentError('That is in the future. A time without a zone is in UTC.');
}

/** A reader of comma-separated choices. An option that is repeated adds to them. */
export function someOf<T extends string>(known: readonly T[]): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => {
    const chosen = text.split(',').map((given) => {
      const found = known.find((one) => one.toLowerCase() === given.trim().toLowerCase());
      if (found === undefined) throw new InvalidArgumentError(`Choose from ${known.join(', ')}, with commas between.`);
      return found;
    });
    return [...new Set([...earlier, ...chosen])];
  };
}

/** Reads a repeated `KEY=VALUE`. */
export function keyValues(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const equals = text.indexOf('=');
  if (equals < 1) throw new InvalidArgumentError('Give KEY=VALUE.');
  return { ...earlier, [text.slice(0, equals)]: text.slice(equals + 1) };
}

/** Reads whom a credential or a link is for. Without a kind, it is a user. */
export function recipient(text: string): string {
  const principal = parsePrincipal(text.includes(':') ? text : `user:${text}`);
  if ('name' in principal) return formatPrincipal(principal);
  throw new InvalidArgumentError('Give a user, a group or a virtual group, as in group:lab@north.example.');
}

/** Reads `1000`, `500GB` or `1.5TiB` as bytes. A unit without its B, such as `2G`, is binary, as it is to `du`. */
export function byteCount(text: string): number {
  const [, number, unit = '', suffix = ''] = /^(\d+(?:\.\d+)?) ?([kmgtp]?)(i?b?)$/.exec(text.toLowerCase()) ?? [];
  const bytes = Math.floor(
    Number(number) * (suffix === 'b' ? 1000 : 1024) ** (unit === '' ? 0 : 'kmgtp'.indexOf(unit) + 1),
  );
  if (Number.isSafeInteger(bytes)) return bytes;
  throw new InvalidArgumentError('Give a size such as 1000, 500GB or 2TiB.');
}
