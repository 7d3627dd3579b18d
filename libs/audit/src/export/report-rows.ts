import { csvHeader, csvRows } from './csv.js';
import { audienceOf, type ExposureFields, exposureSentence, selectorsCell } from './exposures.js';
import type { CoverageFields, TreeLink } from './link-trees.js';

const FIELDS = [
  'section',
  'namespace',
  'path',
  'who',
  'kind',
  'id',
  'parent',
  'operations',
  'partialOperations',
  'objects',
  'through',
  'madeBy',
  'until',
  'note',
] as const;

type Row = Partial<Record<(typeof FIELDS)[number], string | null>>;

interface RuleFields extends CoverageFields {
  grant?: string | null;
  objects: object;
  until?: string | null;
}

interface LinkFields extends TreeLink, CoverageFields {
  attested: boolean;
  recipients?: readonly string[];
  madeBy?: string | null;
  confirmed?: boolean;
  rules: readonly { objects: object }[];
  expiresAt: string;
}

/** These are all as GraphQL gives them. */
interface CommonFields {
  gaps: readonly { name: string; reason: string }[];
  bans: readonly { principal: string; namespace?: string | null; reason: string }[];
  links: readonly LinkFields[];
}

export interface AccessReportFields extends CommonFields {
  namespace: string;
  path: string;
  exposures?: readonly ExposureFields[];
  people: readonly (CoverageFields & { user: string; through: readonly string[] })[];
  principals: readonly {
    principal: string;
    rules: readonly RuleFields[];
    domains: readonly { domain: string; status: string; count?: number | null }[];
  }[];
}

export interface ReachReportFields extends CommonFields {
  principal: string;
  rules: readonly (RuleFields & { namespace: string; path: readonly string[]; confirmed: boolean })[];
}

const UNCONFIRMED = 'Their domain has not confirmed the membership.';

function allowed(coverage: CoverageFields): Row {
  const whole = [...coverage.operations, ...(coverage.keptOperations ?? [])].join(' ');
  const partial = [...(coverage.partialOperations ?? []), ...(coverage.partialKeptOperations ?? [])].join(' ');
  return { operations: whole === '' && partial === '' && coverage.head ? 'head' : whole, partialOperations: partial };
}

function ruleRow(who: string, rule: RuleFields): Row {
  const { grant: id, objects, until } = rule;
  return {
    section: 'policy',
    who,
    kind: id ? 'GRANT' : 'OWNERSHIP',
    id,
    objects: selectorsCell([objects]),
    until,
    ...allowed(rule),
  };
}

function linkRow(link: LinkFields): Row {
  const {
    handle: id,
    parent,
    kind,
    namespace,
    accountable,
    attested,
    recipients = [],
    madeBy,
    expiresAt: until,
  } = link;
  const holder =
    kind === 'SHARE_LINK' ? 'Anyone with the link' : accountable && `${accountable}${attested ? '' : ' (claimed)'}`;
  return {
    section: 'link',
    who: recipients.join(' and ') || holder,
    ...{ id, parent, kind, namespace, madeBy, until },
    objects: selectorsCell(link.rules.map(({ objects }) => objects)),
    note: link.confirmed === false ? UNCONFIRMED : null,
    ...allowed(link),
  };
}

/** What the report does not know is in the file too (law 9). */
function csvOf({ gaps, bans, links }: CommonFields, rows: readonly Row[], about: Row = {}): string {
  const all: Row[] = [
    ...gaps.map(({ name, reason }) => ({ section: 'gap', who: name, note: reason })),
    ...rows,
    ...bans.map(({ principal, namespace, reason }) => ({ section: 'ban', who: principal, namespace, note: reason })),
    ...links.map(linkRow),
  ];
  return (
    csvHeader(FIELDS) +
    csvRows(
      FIELDS,
      all.map((row) => ({ ...about, ...row })),
    )
  );
}

export function accessReportCsv(report: AccessReportFields): string {
  const { namespace, path, exposures = [], principals, people } = report;
  const rows: Row[] = [
    ...exposures.map((one) => ({
      section: 'exposure',
      who: audienceOf(one),
      ...{ id: one.id, kind: one.kind, madeBy: one.madeBy, until: one.until },
      [one.partial ? 'partialOperations' : 'operations']: one.operations.join(' ') || 'head',
      objects: selectorsCell(one.objects),
      note: exposureSentence(one, String),
    })),
    ...principals.flatMap(({ principal, rules }) => rules.map((rule) => ruleRow(principal, rule))),
    ...principals.flatMap(({ principal, domains }) =>
      domains
        .filter(({ status }) => status !== 'NAMES')
        .map(({ domain, status, count }) => ({
          section: 'unnamed',
          who: `domain:${domain}`,
          kind: status,
          through: principal,
          note: count == null ? null : `People: ${count}`,
        })),
    ),
    ...people.map((person) => ({
      section: 'person',
      who: person.user,
      through: person.through.join(' '),
      ...allowed(person),
    })),
  ];
  return csvOf(report, rows, { namespace, path });
}

export function reachReportCsv(report: ReachReportFields): string {
  const rows = report.rules.map((rule) => ({
    ...ruleRow(report.principal, rule),
    namespace: rule.namespace,
    through: rule.path.join(' > '),
    note: rule.confirmed ? null : UNCONFIRMED,
  }));
  return csvOf(report, rows);
}
