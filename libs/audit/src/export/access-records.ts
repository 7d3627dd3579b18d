import { csvRows } from './csv.js';

export interface ChainedRecord {
  chain: readonly { handle: string; accountable?: string | null; attested: boolean }[];
  identity?: string | null;
  /** A service of an earlier release gives neither. */
  actedAs?: string;
  madeBy?: string | null;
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
  'actedAs',
  'actor',
  'madeBy',
] as const;

/** Who answers for a request, first link first. */
export function describeChain({ chain }: ChainedRecord): string {
  return chain
    .flatMap(({ accountable, attested }) => (accountable ? `${accountable}${attested ? '' : ' (claimed)'}` : []))
    .join(' > ');
}

/** Who sent a request, as far as that is proved. A link's maker is not taken for its user. */
function actorOf({ identity, actedAs, madeBy }: ChainedRecord): string | null {
  return identity ?? (actedAs === 'HOLDER' ? madeBy : null) ?? null;
}

export function describeActor(record: ChainedRecord): string {
  const { actedAs, madeBy } = record;
  const actor = actorOf(record);
  if (actedAs === 'ANONYMOUS') return 'no credential';
  if (actedAs === 'VISITOR') return `${actor ?? 'anonymous visitor'}, by a link of ${madeBy}`;
  return actedAs === 'DELEGATE' ? `${actor ?? 'a holder'}, by a delegation of ${madeBy}` : (actor ?? '');
}

export function accessCsvRows(records: readonly ChainedRecord[]): string {
  return csvRows(
    ACCESS_FIELDS,
    records.map((record) => ({
      ...record,
      actor: actorOf(record),
      chain: describeChain(record),
      handle: record.chain.at(-1)?.handle,
    })),
  );
}
