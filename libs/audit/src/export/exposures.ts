import { csvRows } from './csv.js';

/** As GraphQL gives it. */
export interface ExposureFields {
  id: string;
  kind: string;
  concerns: readonly string[];
  namespace: string;
  recipients: readonly string[];
  operations: readonly string[];
  partial?: boolean;
  objects: readonly object[];
  madeBy?: string | null;
  until?: string | null;
}

const VERBS: Record<string, string> = {
  create: 'add to',
  update: 'overwrite',
  updateMetadata: 'relabel',
  versions: 'open old versions of',
};

const all = new Intl.ListFormat('en-GB');

export function isOpen({ concerns }: Pick<ExposureFields, 'concerns'>): boolean {
  return concerns.includes('PUBLIC') || concerns.includes('OPEN_LINK');
}

/** Whom it lets in. */
export function audienceOf({ concerns, recipients }: Pick<ExposureFields, 'concerns' | 'recipients'>): string {
  if (concerns.includes('PUBLIC')) return 'Anyone, with no credential';
  if (concerns.includes('OPEN_LINK')) return 'Anyone with the link';
  return recipients.join(' and ') || 'Its holder';
}

const ORIGINS: Record<string, string> = {
  GRANT: 'granted by',
  CREDENTIAL: 'credential issued to',
  DELEGATION: 'delegated from',
  SHARE_LINK: 'link made by',
  HANDOVER: 'link passed on by',
};

/** The words that go before `madeBy`. */
export function originOf({ kind }: Pick<ExposureFields, 'kind'>): string {
  return ORIGINS[kind] ?? 'made by';
}

/** One sentence about the resource of an access report. */
export function exposureSentence(exposure: ExposureFields, formatTime: (time: string) => string): string {
  const { kind, concerns, recipients, operations, partial, madeBy, until } = exposure;
  const isOutside = concerns.includes('OUTSIDE');
  const spans = recipients.every((one) => one.startsWith('vgroup:'));
  const where = `, ${spans ? 'which reaches ' : ''}outside this domain`;
  const who = `${audienceOf(exposure)}${isOutside ? where : ''}${concerns.includes('OPEN_LINK') ? '' : ','}`;
  const verbs = all.format(operations.map((operation) => VERBS[operation] ?? operation));
  const what = verbs === '' ? 'see that this exists' : `${verbs} ${partial ? 'all or part of ' : ''}this`;
  const how = isOutside && kind !== 'GRANT' ? ` by a ${kind === 'DELEGATION' ? 'delegation' : 'link'}` : '';
  const maker = madeBy ? `${kind === 'GRANT' ? 'granted' : 'made'} by ${madeBy}, ` : '';
  return `${who} can ${what}${how}; ${maker}${until ? `until ${formatTime(until)}` : 'with no end'}.`;
}

/** Selectors as JSON, without their empty fields. */
export function selectorsCell(selectors: readonly object[]): string {
  return JSON.stringify(selectors, (_, value: unknown) => value ?? undefined);
}

export const EXPOSURE_FIELDS = [
  'id',
  'kind',
  'concerns',
  'namespace',
  'audience',
  'operations',
  'objects',
  'madeBy',
  'madeAt',
  'until',
  'used',
  'lastUsedAt',
] as const;

export function exposureCsvRows(exposures: readonly (ExposureFields & { used?: boolean | null })[]): string {
  return csvRows(
    EXPOSURE_FIELDS,
    exposures.map((one) => ({
      ...one,
      concerns: one.concerns.join(' '),
      audience: audienceOf(one),
      operations: one.operations.join(' '),
      objects: selectorsCell(one.objects),
      used: one.used == null ? 'unknown' : one.used ? 'yes' : 'no',
    })),
  );
}
