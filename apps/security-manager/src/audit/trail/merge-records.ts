import { z } from 'zod';
import { isRefusal, logPositionSchema, type FoundRecords, type LogPosition } from '#audit/trail';
import { inspect } from '#capability';
import { Problem } from '#problem';
import type { DcAnswers } from '../../issuing/dc-calls/dc-calls.js';
import { AccessRecord, AccountableLink } from './audit.types.js';

const positionsSchema = z.record(z.string(), logPositionSchema);

/** For each DC that has more to give, where its search goes on. */
export type Positions = z.infer<typeof positionsSchema>;

export type MergedRecord = Omit<AccessRecord, 'actedAs' | 'madeBy'>;

export const END_OF_LOG: LogPosition = [Number.MAX_SAFE_INTEGER, 0];

export function parsePositions(text: string): Positions {
  try {
    return positionsSchema.parse(JSON.parse(text));
  } catch {
    throw new Problem('invalid_request', 'The cursor is not well formed. Pass it on exactly as it was given.');
  }
}

/** The chain is a DC's word, and another domain may run that. */
function linksOf(chain: string | undefined): AccountableLink[] {
  try {
    const { links, handles } = inspect(chain ?? '');
    return links.map(({ audit, identity, handover }, at) => ({
      handle: handles[at] ?? '',
      accountable: audit ?? null,
      attested: at === 0 || handover !== undefined,
      identity: identity ?? null,
    }));
  } catch {
    return [];
  }
}

/** Interleaves the DCs' pages by time, as far as no DC may yet have something newer. It moves `positions` on. */
export function mergeRecords(
  answers: DcAnswers<FoundRecords>['answers'],
  positions: Positions,
  limit: number,
): MergedRecord[] {
  const queues = answers.map(({ dc, answer }) => ({ dc, ...answer, records: answer.records.toReversed() }));
  const timeOf = ({ records, stopped }: FoundRecords): number => records.at(-1)?.at ?? stopped?.at ?? -1;
  const merged: MergedRecord[] = [];
  while (merged.length < limit) {
    const [newest] = queues.sort((a, b) => timeOf(b) - timeOf(a));
    const record = newest?.records.pop();
    if (!newest || !record) break;
    const { dc } = newest;
    positions[dc] = record.position;
    const chain = record.handle === null ? [] : linksOf(newest.chains[record.handle]);
    merged.push({
      ...record,
      id: [dc, ...record.position].join('/'),
      dc,
      at: new Date(record.at),
      refused: isRefusal(record.outcome),
      chain,
    });
  }
  for (const { dc, stopped } of queues.filter(({ records }) => records.length === 0)) {
    if (stopped) positions[dc] = stopped.position;
    else delete positions[dc];
  }
  return merged;
}
