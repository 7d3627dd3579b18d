import { csvRows } from './csv.js';

export interface ChainedRecord {
  chain: readonly { handle: string; accountable?: string | null; attested: boolean }[];
}

export const ACCESS_FIELDS = [
  'id',
  'dc',
  'at',
  'namespace',
  'name',
  'operation',
  'outcome',
  'bytes',
  'version',
  'chain',
  'handle',
  'identity',
  'method',
  'door',
  'address',
  'requestId',
  'count',
] as const;

/** Who answers for a request, first link first. */
export function describeChain({ chain }: ChainedRecord): string {
  return chain
    .flatMap(({ accountable, attested }) => (accountable ? `${accountable}${attested ? '' : ' (claimed)'}` : []))
    .join(' > ');
}

export function accessCsvRows(records: readonly ChainedRecord[]): string {
  return csvRows(
    ACCESS_FIELDS,
    records.map((record) => ({ ...record, chain: describeChain(record), handle: record.chain.at(-1)?.handle })),
  );
}
