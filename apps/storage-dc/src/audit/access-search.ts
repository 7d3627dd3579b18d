import { type AccessFilter, type FoundRecord, type FoundRecords, isRefusal, type LogPosition } from '#audit/trail';
import { Sql } from '#database';
import { isFolder } from '#names';
import {
  anyOf,
  type KeyKind,
  keyOf,
  parseRecords,
  peopleIn,
  type StoredRecord,
} from '../enforcement/access-log/access-entries.js';
import { type UsedChain, usedChains } from './used-chains.js';

const ENTRIES_AT_ONCE = 50;
/** A page stops after reading this many records, however few of them match. */
const BUDGET = 100_000;

interface Entry {
  id: number;
  at: number;
  records: string;
}

function keysFor({ namespace, path, person, subject, link }: AccessFilter): (string[] | null)[] {
  const either = (kind: KeyKind, value?: string): string[] | null =>
    value === undefined ? null : [keyOf(kind, value), anyOf(kind)];
  return [
    either('namespace', namespace),
    either('object', path && !isFolder(path) ? path : undefined),
    either('person', person ?? subject),
    either('link', link),
  ];
}

function matches(filter: AccessFilter, record: FoundRecord, chain: UsedChain | undefined): boolean {
  const { namespace, path, person, subject, link, refused, from = 0, to = Infinity } = filter;
  return (
    record.at >= from &&
    record.at < to &&
    (namespace === undefined || record.namespace === namespace) &&
    (!path || (isFolder(path) ? record.name.startsWith(path) : record.name === path)) &&
    (refused === undefined || isRefusal(record.outcome) === refused) &&
    (subject === undefined || chain?.links[0]?.audit === subject) &&
    (link === undefined || (chain?.handles.includes(link) ?? false)) &&
    (person === undefined || record.identity === person || peopleIn(chain?.links ?? []).includes(person))
  );
}

function named(position: LogPosition, record: StoredRecord): FoundRecord {
  const [
    at,
    namespace,
    name,
    operation,
    outcome,
    bytes,
    version,
    handle,
    method,
    identity,
    door,
    address,
    requestId,
    count,
  ] = record;
  return {
    position,
    at,
    namespace,
    name,
    operation,
    outcome,
    bytes,
    version,
    handle,
    method,
    identity,
    door,
    address,
    requestId,
    count,
  };
}

/** Retention leaves the last block that it emptied. */
export async function prunedUntil(sql: Sql): Promise<number | null> {
  const oldest = await sql.row<{ until: number | null }>(
    `SELECT CASE WHEN NOT EXISTS (SELECT FROM access_entries WHERE id <= last_id) THEN sealed_at * 1000 END AS until
     FROM audit_blocks WHERE count > 0 ORDER BY number LIMIT 1`,
  );
  return oldest?.until ?? null;
}

/** The records before a position that match, newest first. */
export async function searchAccesses(
  sql: Sql,
  filter: AccessFilter,
  before: LogPosition | undefined,
  limit: number,
): Promise<FoundRecords> {
  const found: FoundRecords = { records: [], chains: {}, stopped: null, prunedUntil: await prunedUntil(sql) };
  let [id, place] = before ?? [Number.MAX_SAFE_INTEGER, 0];
  for (let read = 0; ;) {
    const entries = await sql.rows<Entry>(
      `SELECT id, first_ms AS at, records FROM access_entries
       WHERE id <= $1 AND last_ms >= $2 AND first_ms < $3 AND ($4::text[] IS NULL OR keys && $4) AND ($5::text[] IS NULL OR keys && $5)
         AND ($6::text[] IS NULL OR keys && $6) AND ($7::text[] IS NULL OR keys && $7)
       ORDER BY id DESC LIMIT ${ENTRIES_AT_ONCE}`,
      [place === 0 ? id - 1 : id, filter.from ?? 0, filter.to ?? Number.MAX_SAFE_INTEGER, ...keysFor(filter)],
    );
    const parsed = entries.map((entry) => ({
      ...entry,
      records: parseRecords(entry.records).slice(0, entry.id === id ? place : undefined),
    }));
    const chains = await usedChains(
      sql,
      parsed.flatMap(({ records }) => records),
    );
    for (const entry of parsed) {
      for (const record of entry.records.map((one, at) => named([entry.id, at], one)).reverse()) {
        const chain = chains.get(record.handle ?? '');
        if (!matches(filter, record, chain)) continue;
        if (chain && record.handle) found.chains[record.handle] = chain.text;
        if (found.records.push(record) === limit)
          return { ...found, stopped: { position: record.position, at: record.at } };
      }
      [id, place] = [entry.id, 0];
      if ((read += entry.records.length + 10) > BUDGET)
        return { ...found, stopped: { position: [id, place], at: entry.at } };
    }
    if (entries.length < ENTRIES_AT_ONCE) return found;
  }
}
