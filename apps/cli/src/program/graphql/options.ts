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
