import { Command, Option } from 'commander';
import { audienceOf, csvHeader, EXPOSURE_FIELDS, exposureCsvRows, type ExposureFields, originOf } from '#audit/export';
import { type Values, Api } from '../../program/graphql/api.js';
import { define } from '../../program/graphql/define.js';
import { textOf, time } from '../../program/graphql/layout.js';
import { count } from '../../program/graphql/options.js';
import { duration } from '../../program/values.js';
import { formatSelector } from '../selector-options.js';
import { formatOption, reportAs } from './export.js';
import { type Answer, EXPOSURE, gapLines, GAPS, rowsOf, section } from './report-parts.js';

const PAGE_SIZE = 500;
const HEADINGS = {
  PUBLIC: 'Public:',
  OPEN_LINK: 'Openly linked:',
  OUTSIDE: 'Shared outside the domain:',
  UNUSED: 'Unused:',
};

type Listed = Values & ExposureFields;

interface Found extends Answer {
  unusedSince: string;
  more: boolean;
  exposures: Listed[];
}

interface Page extends Answer {
  unusedSince: string;
  nodes: Listed[];
  pageInfo: { hasNextPage: boolean; endCursor: string };
}

async function collect(api: Api, { namespace, only, unusedFor, limit }: Values): Promise<Found> {
  const most = typeof limit === 'number' ? limit : Infinity;
  const concern = only && textOf(only).toUpperCase().replace('-', '_');
  const exposures: Listed[] = [];
  const gaps = new Map<string, Answer['gaps'][number]>();
  let since =
    typeof unusedFor === 'number' ? new Date(Math.max(Date.now() - unusedFor * 1000, 0)).toISOString() : undefined;
  let after: string | undefined;
  do {
    const page: Page = await api.query<Page>(
      `exposure(namespace: $namespace, only: $only, unusedSince: $since, first: ${Math.min(most - exposures.length, PAGE_SIZE)}, after: $after) {
        ${GAPS} unusedSince pageInfo { hasNextPage endCursor } nodes { ${EXPOSURE} used lastUsedAt } }`,
      { namespace, only: concern, since, after },
    );
    exposures.push(...page.nodes);
    for (const gap of page.gaps) gaps.set(`${gap.name} ${gap.reason}`, gap);
    since = page.unusedSince;
    after = page.pageInfo.hasNextPage ? page.pageInfo.endCursor : undefined;
  } while (after !== undefined && exposures.length < most);
  return {
    complete: gaps.size === 0,
    gaps: [...gaps.values()],
    unusedSince: since,
    more: after !== undefined,
    exposures,
  };
}

function useOf(one: Listed, since: string): string {
  if (one.used === null) return 'use unknown';
  if (one.used) return `last used ${time('lastUsedAt')(one)}`;
  return one.concerns.includes('UNUSED') ? `not used since ${since}` : 'not used yet';
}

function linesOf(one: Listed, since: string): string[] {
  const objects = rowsOf(one.objects).map(formatSelector).join('; ');
  const end = one.until ? `until ${time('until')(one)}` : 'with no end';
  // A handle may start with a dash.
  const cure = one.kind === 'GRANT' ? `hansa grant remove ${one.id}` : `hansa credential revoke --handle=${one.id}`;
  return [
    `${audienceOf(one)}: ${textOf(one.operations)} in ${one.namespace}, on ${objects}`,
    `  ${originOf(one)} ${textOf(one.madeBy)}, ${end}, ${useOf(one, since)}`,
    `  ${cure}`,
  ];
}

function listLines(found: Found): string[] {
  const since = time('unusedSince')(found);
  const sections = Object.entries(HEADINGS).flatMap(([concern, heading]) =>
    section(
      heading,
      found.exposures.filter(({ concerns }) => concerns[0] === concern).flatMap((one) => linesOf(one, since)),
    ),
  );
  return [
    ...(sections.length > 0
      ? sections.slice(1)
      : [found.complete ? 'Nothing matches.' : 'As far as is known, nothing matches.']),
    ...(found.more ? ['', 'There may be more. Raise --limit.'] : []),
    ...gapLines(found),
  ];
}

export function exposureCommand(): Command {
  return define(
    {
      service: 'securityManager',
      usage: 'exposure',
      about: 'List what is public, openly linked, shared outside the domain or unused, and how to end each.',
      examples: [
        'hansa audit exposure',
        'hansa audit exposure --namespace fedstore --only unused --unused-for 30d',
        'hansa audit exposure --format csv > exposure.csv',
      ],
      options: [
        new Option('--namespace <namespace>', 'only in this namespace'),
        new Option('--only <concern>', 'only those of one kind').choices(['public', 'open-link', 'outside', 'unused']),
        new Option('--unused-for <duration>', 'how long without use makes something unused (default: 90d)').argParser(
          duration,
        ),
        new Option('--limit <count>', 'at most this many (default: all)').argParser(count),
        formatOption(),
      ],
    },
    async (api, given) => {
      const found = await collect(api, given);
      const csv = (): string => csvHeader(EXPOSURE_FIELDS) + exposureCsvRows(found.exposures);
      return reportAs(given, found, { csv, lines: () => listLines(found) });
    },
  );
}
