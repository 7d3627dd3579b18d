import { isRefusal, MAX_USAGE_ROWS, USAGE_GROUPINGS, type UsageQuery, type UsageRow } from '#audit/trail';
import { Sql, Transaction } from '#database';
import type { StoredRecord } from '../enforcement/access-log/access-entries.js';
import { storable } from '../enforcement/access-log/storable.js';
import { usedChains } from './used-chains.js';

const DAY_MS = 86_400_000;
/** The three labels of a row share one entry of an index, which takes some 2,700 bytes. */
const MAX_LABEL_BYTES = 500;
const MAX_PARTY_BYTES = 1600;

const ADD = `
  INSERT INTO daily_traffic AS kept
  SELECT '1970-01-01'::date + day, namespace, subject, party, sum(requests), sum(refusals), sum(read), sum(written)
  FROM json_to_recordset($1) AS tally (day integer, namespace text, subject text, party text, requests bigint, refusals bigint, read bigint, written bigint)
  GROUP BY 1, 2, 3, 4
  ON CONFLICT (day, namespace, subject, party) DO UPDATE SET requests = kept.requests + excluded.requests,
    refusals = kept.refusals + excluded.refusals, bytes_read = kept.bytes_read + excluded.bytes_read,
    bytes_written = kept.bytes_written + excluded.bytes_written`;

interface Tally {
  day: number;
  namespace: string;
  handle: string;
  requests: number;
  refusals: number;
  read: number;
  written: number;
}

/** A download counts when it ends, and a multipart upload when it is completed. */
export async function addTraffic(tx: Transaction, records: readonly StoredRecord[]): Promise<void> {
  const tallies = new Map<string, Tally>();
  let tally: Tally | undefined;
  // By place, since taking a list apart in order costs more than all the rest.
  for (const { 0: at, 1: namespace, 3: operation, 4: outcome, 5: bytes, 7: link, 13: count } of records) {
    if (outcome === 'started') continue;
    const day = Math.floor(at / DAY_MS);
    const handle = link ?? '';
    if (tally?.day !== day || tally.handle !== handle || tally.namespace !== namespace) {
      const key = `${day} ${handle} ${namespace}`;
      tally = tallies.get(key) ?? { day, namespace, handle, requests: 0, refusals: 0, read: 0, written: 0 };
      tallies.set(key, tally);
    }
    tally.requests += count;
    if (isRefusal(outcome)) tally.refusals += count;
    else if (operation === 'read' || operation === 'resize' || operation === 'versions') tally.read += bytes;
    else if (outcome === 'ok') tally.written += bytes;
  }
  const chains = await usedChains(tx, records);
  const rows = [...tallies.values()].map((tally) => {
    const links = chains.get(tally.handle)?.links ?? [];
    const party = links.findLast(({ audit }) => audit !== undefined)?.audit ?? '';
    const label = (text = ''): string => storable(text, MAX_LABEL_BYTES);
    return {
      ...tally,
      namespace: label(tally.namespace),
      subject: label(links[0]?.audit),
      party: storable(party, MAX_PARTY_BYTES),
    };
  });
  await tx.rows(ADD, [JSON.stringify(rows)]);
}

const GROUPINGS: Record<UsageQuery['by'][number], string> = {
  day: `to_char(day, 'YYYY-MM-DD')`,
  namespace: `nullif(namespace, '')`,
  domain: `nullif(split_part(subject, '@', 2), '')`,
  subject: `nullif(subject, '')`,
  party: `nullif(party, '')`,
};

export function readTraffic(sql: Sql, { namespace, subject, from, to, by }: UsageQuery): Promise<UsageRow[]> {
  const labels = USAGE_GROUPINGS.map(
    (grouping) => `${by.includes(grouping) ? GROUPINGS[grouping] : 'NULL::text'} AS ${grouping}`,
  );
  return sql.rows<UsageRow>(
    `SELECT ${labels.join(', ')}, sum(requests)::float8 AS requests, sum(refusals)::float8 AS refusals,
       sum(bytes_read)::float8 AS "bytesRead", sum(bytes_written)::float8 AS "bytesWritten"
     FROM daily_traffic
     WHERE ($1::text IS NULL OR namespace = $1) AND ($2::text IS NULL OR subject = $2) AND day BETWEEN $3 AND $4
     GROUP BY 1, 2, 3, 4, 5 LIMIT ${MAX_USAGE_ROWS + 1}`,
    [namespace, subject, from ?? '-infinity', to ?? 'infinity'],
  );
}
