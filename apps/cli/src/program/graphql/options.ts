import { InvalidArgumentError, Option } from 'commander';

export function descriptionOption(): Option {
  return new Option('--description <text>', 'what it is for');
}

/** Reads values with commas between. An option that is repeated adds to them. */
export function several(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map((one) => one.trim())];
}

export function count(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number above 0.');
}

export function dayCount(text: string): number {
  const [, days] = /^(\d{1,6})d?$/.exec(text) ?? [];
  if (days !== undefined) return Number(days);
  throw new InvalidArgumentError('Give a whole number of days.');
}
