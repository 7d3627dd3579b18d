import { InvalidArgumentError, Option } from 'commander';
import type { Values } from '../program/graphql/api.js';
import { textOf } from '../program/graphql/layout.js';
import { formatTime, shellWord } from '../program/terminal/format.js';
import { byteCount, duration, instant } from '../program/values.js';

interface MetadataEntry {
  key: string;
  value: string;
}

function metadata(text: string, earlier: MetadataEntry[] = []): MetadataEntry[] {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Give KEY=VALUE.');
  return [...earlier, { key: text.slice(0, at), value: text.slice(at + 1) }];
}

/** One for each field of a selector, and named after it. */
export function selectorOptions(): Option[] {
  return [
    new Option('--name <name>', 'only the object of exactly this name'),
    new Option('--under <folder>', 'only objects inside this folder'),
    new Option('--pattern <re2>', 'only names in which this RE2 expression matches'),
    new Option('--type <type>', 'only this media type, or those that match one such as image/*'),
    new Option('--metadata <key=value>', 'only objects with this metadata; repeat it for more').argParser(metadata),
    new Option('--created-before <time>', 'only objects created before this, as in 2009-01-31').argParser(instant),
    new Option('--created-after <time>', 'only objects created after this').argParser(instant),
    new Option('--created-at <time>', 'only an object created in this very second').argParser(instant),
    new Option('--older-than <duration>', 'only objects created this long ago, as in 30d').argParser(duration),
    new Option('--idle-for <duration>', 'only objects not read or written for this long').argParser(duration),
    new Option('--max-size <size>', 'only objects of at most this size, as in 10MiB').argParser(byteCount),
  ];
}

const FIELDS = selectorOptions().map((option) => ({ field: option.attributeName(), flag: `--${option.name()}` }));

export const SELECTOR = FIELDS.map(({ field }) => (field === 'metadata' ? 'metadata { key value }' : field)).join(' ');

export function selectorOf(given: Values): Values {
  return Object.fromEntries(FIELDS.map(({ field }) => [field, given[field]]));
}

function textsOf(field: string, value: unknown): string[] {
  if (value == null) return [];
  if (field === 'metadata') return (value as MetadataEntry[]).map((entry) => `${entry.key}=${entry.value}`);
  if (typeof value !== 'number' || field === 'maxSize') return [textOf(value)];
  return [field.startsWith('created') ? formatTime(value) : `${value}s`];
}

/** As the options that would make it. */
export function formatSelector(selector: Values): string {
  const options = FIELDS.flatMap(({ field, flag }) =>
    textsOf(field, selector[field]).map((text) => `${flag} ${shellWord(text)}`),
  );
  return options.join(' ') || 'all';
}
