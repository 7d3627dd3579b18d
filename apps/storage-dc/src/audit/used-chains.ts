import { inspect, type Link } from '#capability';
import { Sql } from '#database';
import { isProblem } from '#problem';
import type { StoredRecord } from '../enforcement/access-log/access-entries.js';

export interface UsedChain {
  text: string;
  handles: string[];
  links: readonly Link[];
}

/** The chains that records name. One whose text does not give its handle has been tampered with, and is left out. */
export async function usedChains(sql: Sql, records: readonly StoredRecord[]): Promise<Map<string, UsedChain>> {
  const rows = await sql.rows<{ handle: string; chain: string }>(
    'SELECT handle, chain FROM chains WHERE handle = ANY ($1)',
    [[...new Set(records.map((record) => record[7]))]],
  );
  const chains = new Map<string, UsedChain>();
  for (const { handle, chain } of rows) {
    try {
      const { handles, links } = inspect(chain);
      if (handles.at(-1) === handle) chains.set(handle, { text: chain, handles, links });
    } catch (error) {
      if (!isProblem(error)) throw error;
    }
  }
  return chains;
}
