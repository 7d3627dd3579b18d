import type { Link } from '#capability';
import { Sql } from '#database';
import { type AccessRecord, handleOf } from './access-record.js';
import { altered, storable } from './storable.js';

/** A record as it is stored and hashed. Fields may be added at the end, and none may move. */
export type StoredRecord = [
  at: number,
  namespace: string,
  name: string,
  operation: string,
  outcome: string,
  bytes: number,
  version: string | null,
  handle: string | null,
  method: string | null,
  identity: string | null,
  door: string,
  address: string,
  requestId: string,
  count: number,
];

/** What an entry can be found by. Where it has too many of a kind to index, it has `any(kind)`, and a search reads it. */
export type KeyKind = 'namespace' | 'object' | 'person' | 'link';
const MAX_KEYS_OF_KIND = 32;
/** An index takes some 2,700 bytes. */
const MAX_KEY_BYTES = 2048;

export const keyOf = (kind: KeyKind, value: string): string => `${kind.charAt(0)}:${value}`;
export const anyOf = (kind: KeyKind): string => kind.charAt(0);

/** Everyone whom a chain names. */
export function peopleIn(links: readonly Link[]): string[] {
  return links.flatMap(({ audit, identity }) => [audit, identity]).filter((one) => one !== undefined);
}

function keysOf<T>(kind: KeyKind, items: Iterable<T>, valuesOf: (item: T) => readonly string[]): string[] {
  const values = new Set<string>();
  for (const item of items) {
    for (const value of valuesOf(item)) values.add(value);
    if (values.size > MAX_KEYS_OF_KIND) return [anyOf(kind)];
  }
  return [...values].map((value) => keyOf(kind, storable(value, MAX_KEY_BYTES)));
}

function stored({ at, visit, chain, identity, operation, outcome, bytes, version, count }: AccessRecord): StoredRecord {
  return [
    at,
    storable(visit.namespace),
    storable(visit.name),
    operation ?? visit.operation,
    outcome,
    bytes ?? 0,
    version ?? null,
    chain ? handleOf(chain) : null,
    chain?.provedBy ?? null,
    identity === undefined ? null : storable(identity, MAX_KEY_BYTES),
    visit.door,
    storable(visit.address),
    storable(visit.requestId),
    count ?? 1,
  ];
}

/** For a record that the database has refused all the same. Its chain is named, but not stored. */
export function reduced({ visit, chain, identity, ...rest }: AccessRecord): AccessRecord {
  const name = altered(visit.name) + (chain ? `, link ${handleOf(chain)}` : '');
  return { ...rest, visit: { ...visit, name }, identity: identity && altered(identity) };
}

// Chains go in by handle, so that two groups cannot each wait for a chain that the other has inserted.
const INSERT = `
  WITH used AS (
    INSERT INTO chains SELECT *, now() FROM unnest($1::text[], $2::text[], $3::text[], $4::bigint[]) ORDER BY 1 ON CONFLICT DO NOTHING
  )
  INSERT INTO access_entries (first_ms, last_ms, keys, records) VALUES ($5, $6, $7, $8)`;

/** Writes the records as one entry. */
export async function insertRecords(sql: Sql, records: readonly AccessRecord[]): Promise<void> {
  const chains = [...new Set(records.map(({ chain }) => chain))].filter((chain) => chain !== undefined);
  const times = records.map(({ at }) => at);
  const keys = [
    ...keysOf('namespace', records, ({ visit }) => [storable(visit.namespace)]),
    ...keysOf('object', records, ({ visit }) => [storable(visit.name)]),
    ...keysOf('link', chains, ({ handles }) => handles),
    ...keysOf('person', chains, ({ links }) => peopleIn(links)),
    ...keysOf('person', new Set(records.map(({ identity }) => identity)), (identity) =>
      identity === undefined ? [] : [identity],
    ),
  ];
  await sql.prepared('record accesses', INSERT, [
    chains.map(handleOf),
    chains.map(({ handles }) => (handles.length > 1 ? handles[0] : null)),
    chains.map(({ text }) => text),
    chains.map(({ exp }) => exp),
    times.reduce((a, b) => Math.min(a, b)),
    times.reduce((a, b) => Math.max(a, b)),
    [...new Set(keys)],
    JSON.stringify(records.map(stored)),
  ]);
}

/** An entry that has been tampered with may be no list at all. Verification reports that; a search passes over it. */
export function parseRecords(text: string): StoredRecord[] {
  try {
    const records: unknown = JSON.parse(text);
    return Array.isArray(records) ? (records.filter(Array.isArray) as StoredRecord[]) : [];
  } catch {
    return [];
  }
}
