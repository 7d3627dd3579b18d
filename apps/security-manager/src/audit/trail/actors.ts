import { handlesOf } from '#capability';
import { Sql } from '#database';
import type { AccessRecord } from './audit.types.js';
import type { MergedRecord } from './merge-records.js';

/** A chain names those who made it. Only the ledger knows whether they stored it for others to use. */
export async function withActors(sql: Sql, records: readonly MergedRecord[]): Promise<AccessRecord[]> {
  const handlesAt = (place: number): string[] => [
    ...new Set(records.flatMap(({ chain }) => chain.at(place)?.handle ?? [])),
  ];
  const stored = await sql.rows<{ handle: string }>('SELECT handle FROM share_links WHERE handle = ANY ($1)', [
    handlesAt(-1),
  ]);
  const issued = await sql.rows<{ chain: string }>(
    `SELECT chain FROM credentials WHERE handle = ANY ($1) AND chain LIKE '%.%'`,
    [handlesAt(0)],
  );
  const shared = new Set(stored.map(({ handle }) => handle));
  const minted = new Set(issued.flatMap(({ chain }) => handlesOf(chain)));
  const roleIn = ({ chain, door, method }: MergedRecord): AccessRecord['actedAs'] => {
    const last = chain.at(-1)?.handle;
    if (last === undefined) return 'anonymous';
    if (door === 'share' || (method === 'bearer' && shared.has(last))) return 'visitor';
    return chain.length === 1 || minted.has(last) ? 'holder' : 'delegate';
  };
  return records.map((record) => ({
    ...record,
    actedAs: roleIn(record),
    madeBy: record.chain.findLast(({ attested }) => attested)?.accountable ?? null,
  }));
}
