import { isRefusal, type LastUses, type UseQuestion } from '#audit/trail';
import { Sql } from '#database';
import { isFolder } from '#names';
import { anyOf, keyOf, parseRecords, type StoredRecord } from '../enforcement/access-log/access-entries.js';
import { prunedUntil } from './access-search.js';
import { usedChains } from './used-chains.js';

const ENTRIES_AT_ONCE = 20;
/** One question is given up after reading this many records, so that it leaves time for the rest. */
const BUDGET = 50_000;
/** Well within the time that the Security Manager waits. */
const DEADLINE_MS = 6000;

/** A listing's name is its prefix, and it shows what lies below that. */
function touches(anchor: string, { 2: name, 3: operation }: StoredRecord): boolean {
  if (operation === 'list' && anchor.startsWith(name)) return true;
  return anchor === '' || isFolder(anchor) ? name.startsWith(anchor) : name === anchor;
}

async function lastUse(
  sql: Sql,
  { namespace, handles, anonymous, anchors }: UseQuestion,
  since: number,
  deadline: number,
): Promise<LastUses['uses'][number]> {
  if (handles.length === 0 && !anonymous) return 'none';
  const keys = [
    [keyOf('namespace', namespace), anyOf('namespace')],
    anonymous ? null : [...handles.map((handle) => keyOf('link', handle)), anyOf('link')],
  ];
  let before = Number.MAX_SAFE_INTEGER;
  for (let read = 0; read < BUDGET && Date.now() < deadline;) {
    const entries = await sql.rows<{ id: number; records: string }>(
      `SELECT id, records FROM access_entries
       WHERE id < $1 AND last_ms >= $2 AND keys && $3 AND ($4::text[] IS NULL OR keys && $4)
       ORDER BY id DESC LIMIT ${ENTRIES_AT_ONCE}`,
      [before, since, ...keys],
    );
    const records = entries.flatMap((entry) => parseRecords(entry.records));
    const allowed = records.filter(
      (record) =>
        record[0] >= since &&
        record[1] === namespace &&
        !isRefusal(record[4]) &&
        anchors.some((one) => touches(one, record)),
    );
    const chains = allowed.length > 0 ? await usedChains(sql, allowed) : undefined;
    const used = allowed.filter(({ 7: handle }) =>
      handle === null ? anonymous : chains?.get(handle)?.handles.some((one) => handles.includes(one)),
    );
    if (used.length > 0) return used.reduce((latest, [at]) => Math.max(latest, at), 0);
    if (entries.length < ENTRIES_AT_ONCE) return 'none';
    before = entries.at(-1)?.id ?? 0;
    read += records.length;
  }
  return 'unknown';
}

export async function lastUses(sql: Sql, questions: readonly UseQuestion[], since: number): Promise<LastUses> {
  const deadline = Date.now() + DEADLINE_MS;
  const uses: LastUses['uses'] = [];
  for (const question of questions) uses.push(await lastUse(sql, question, since, deadline));
  return { uses, prunedUntil: await prunedUntil(sql) };
}
