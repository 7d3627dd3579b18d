/** A selector as GraphQL gives it. */
export interface SelectorFields {
  name?: string | null;
  under?: string | null;
  pattern?: string | null;
  type?: string | null;
  metadata?: readonly { key: string; value: string }[] | null;
  createdBefore?: number | null;
  createdAfter?: number | null;
  createdAt?: number | null;
  olderThan?: number | null;
  idleFor?: number | null;
  maxSize?: number | null;
}

const UNITS = [
  [86_400, 'day'],
  [3600, 'hour'],
  [60, 'minute'],
  [1, 'second'],
] as const;

function duration(seconds: number): string {
  const [size, unit] = UNITS.find(([one]) => seconds % one === 0) ?? UNITS[3];
  return new Intl.NumberFormat('en', { style: 'unit', unit, unitDisplay: 'long' }).format(seconds / size);
}

/** A credential can name a time that no date can hold. */
function instant(seconds: number): string {
  const time = new Date(seconds * 1000);
  return Number.isNaN(time.getTime()) ? `Unix time ${seconds}` : time.toISOString().replace('.000', '');
}

function phrase<T>(value: T | null | undefined, words: (value: T) => string): string[] {
  return value === null || value === undefined ? [] : [words(value)];
}

export function describeSelector(selector: SelectorFields): string {
  const parts = [
    ...phrase(selector.name, (name) => `only ${name}`),
    ...phrase(selector.under || null, (folder) => `in ${folder.replace(/\/?$/, '/')}`),
    ...phrase(selector.pattern, (pattern) => `matching ${pattern}`),
    ...phrase(selector.type, (type) => `of type ${type}`),
    ...(selector.metadata ?? []).map(({ key, value }) => `with ${key}=${value}`),
    ...phrase(selector.createdBefore, (time) => `created before ${instant(time)}`),
    ...phrase(selector.createdAfter, (time) => `created after ${instant(time)}`),
    ...phrase(selector.createdAt, (time) => `created at ${instant(time)}`),
    ...phrase(selector.olderThan, (age) => `older than ${duration(age)}`),
    ...phrase(selector.idleFor, (age) => `idle for ${duration(age)}`),
    ...phrase(selector.maxSize, (bytes) => `up to ${bytes.toLocaleString('en')} bytes`),
  ];
  return parts.join(', ') || 'all objects';
}
