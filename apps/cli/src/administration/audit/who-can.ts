import { Command, Option } from 'commander';
import {
  accessReportCsv,
  type AccessReportFields,
  exposureSentence,
  isOpen,
  reachReportCsv,
  type ReachReportFields,
} from '#audit/export';
import { findDomain, formatRemote, parseRemote, Problem } from '#client';
import { parseNamespace } from '#names';
import { type Values, Api, newer } from '../../program/graphql/api.js';
import { define } from '../../program/graphql/define.js';
import { type Layout, formatTable, textOf, time } from '../../program/graphql/layout.js';
import { instant } from '../../program/values.js';
import { formatSelector } from '../selector-options.js';
import { formatOption, reportAs } from './export.js';
import {
  type Answer,
  banLines,
  COVERAGE,
  describeCoverage,
  EXPOSURE,
  gapLines,
  GAPS,
  LINK,
  OBJECTS,
  rowsOf,
  section,
  treeLines,
} from './report-parts.js';

const BANS = 'bans { principal namespace reason }';
const REPORT = `accessReport(namespace: $namespace, path: $path, at: $at) {
  namespace path kind exists at ${newer(`deletedAt passingOn exposures { ${EXPOSURE} }`)} ${GAPS} ${BANS} links { ${LINK} } people { user ${COVERAGE} through }
  principals { principal ${COVERAGE} rules { grant ${COVERAGE} ${OBJECTS} until } domains { domain status count people { user groups } } } }`;
const REACH = `reachReport(principal: $principal, namespace: $namespace) {
  principal ${GAPS} ${BANS} links { ${LINK} } rules { namespace grant operations ${newer('keptOperations')} ${OBJECTS} until path confirmed } }`;

const UNNAMED: Record<string, string> = {
  NOTHING: 'does not say who',
  UNKNOWN: 'unknown',
  LAPSED: 'nobody, while the certificate has lapsed',
  BANNED: 'banned',
};

function domainLines({ domain, status, count, people }: Values): string[] {
  const summary =
    UNNAMED[textOf(status)] ??
    `${textOf(count)} ${count === 1 ? 'person' : 'people'}${status === 'COUNT' ? ', not named' : ''}`;
  return [
    `${textOf(domain)}: ${summary}`,
    ...rowsOf(people).map(({ user, groups }) => `  ${[user, ...(groups as string[])].join(' > ')}`),
  ];
}

function principalLines(access: Values): string[] {
  const reasons = rowsOf(access.rules).map((rule) =>
    rule.grant === null
      ? 'as an owner'
      : `by grant ${textOf(rule.grant)} on ${formatSelector(rule.objects as Values)}${rule.until === null ? '' : ` until ${time('until')(rule)}`}`,
  );
  const domains = rowsOf(access.domains);
  const isPlain = textOf(access.principal).startsWith('user:') && domains[0]?.count === 1;
  const reach =
    access.principal === 'public'
      ? ['anyone, with no credential']
      : domains.length === 0
        ? ['reaches nobody']
        : isPlain
          ? []
          : domains.flatMap(domainLines);
  return [
    `${textOf(access.principal)}: ${describeCoverage(access)}`,
    ...[...reasons, ...reach].map((line) => `  ${line}`),
  ];
}

const allOption = (): Option => new Option('--all', 'list routine credentials one by one, and not by person');

/** A service of an earlier release does not say. */
function exposureLines({ exposures, complete }: Answer & AccessReportFields): string[] {
  if (!exposures) return [];
  const sentences = exposures.map((one) => exposureSentence(one, (until) => time('until')({ until })));
  const closed = `${complete ? 'It' : 'As far as is known, it'} is not public, and has no open link.`;
  return [...(exposures.some(isOpen) ? [] : [closed]), ...sentences];
}

function reportLines(json: Answer & AccessReportFields, given: Values): string[] {
  const subject = `${formatRemote({ namespace: json.namespace, name: json.path })} at ${time('at')(json)}`;
  if (json.deletedAt) {
    const since = `The namespace was deleted at ${time('deletedAt')(json)}. Ask about an earlier time with --at.`;
    return [subject, `Nobody has access. ${since}`];
  }
  const tree = treeLines(rowsOf(json.links), given);
  return [
    `${subject}${json.exists === false ? ' (there is no such object)' : ''}`,
    ...exposureLines(json),
    ...(typeof json.passingOn === 'string' ? [json.passingOn] : []),
    ...section('By policy:', rowsOf(json.principals).flatMap(principalLines)),
    ...banLines(json),
    ...section('By capability:', tree.length > 0 ? tree : ['No live credential covers it.']),
    ...gapLines(json),
  ];
}

/** Reports are made by the resource's own domain, for its own users. */
export async function ownRemote(text: string, { client }: Api): Promise<{ namespace: string; path: string }> {
  const { namespace, name } = parseRemote(text);
  const { domain } = parseNamespace(namespace);
  if (domain === (await findDomain(client)).name) return { namespace, path: name };
  throw new Problem(
    'forbidden',
    `Only the owners and auditors of ${domain} can ask this. Log in there, or choose that login with --account.`,
  );
}

export function whoCanCommand(): Command {
  const example = 'hansa who-can hansa://south.example/fedstore/reports';
  return define(
    {
      service: 'securityManager',
      usage: 'who-can <remote>',
      about: 'Report who can access an object, a folder or a namespace, and why.',
      examples: [
        `${example}/report-2008.txt`,
        `${example} --at 2026-03-01T12:00:00Z`,
        `${example} --format csv > reports.csv`,
      ],
      options: [
        new Option('--at <time>', "as it was then, as far as this domain's records go").argParser(instant),
        allOption(),
        formatOption(),
      ],
      derive: async ({ remote, at }, api) => ({
        ...(await ownRemote(textOf(remote), api)),
        at: typeof at === 'number' ? new Date(at * 1000) : undefined,
      }),
    },
    async (api, given) => {
      const json = await api.query<Answer & AccessReportFields>(REPORT, given);
      return reportAs(given, json, { csv: () => accessReportCsv(json), lines: () => reportLines(json, given) });
    },
  );
}

const REACH_COLUMNS: Layout = {
  Namespace: 'namespace',
  Operations: describeCoverage,
  Objects: ({ objects }) => formatSelector(objects as Values),
  Grant: ({ grant }) => grant ?? 'owner',
  Confirmed: 'confirmed',
  Path: ({ path }) => (path as string[]).join(' > '),
};

export function reachCommand(): Command {
  return define(
    {
      service: 'securityManager',
      usage: 'reach <principal>',
      about: 'Report what a user, group, virtual group or domain can reach in this domain.',
      examples: ['hansa reach member@north.example', 'hansa reach group:lab --namespace fedstore'],
      options: [new Option('--namespace <namespace>', 'only in this namespace'), allOption(), formatOption()],
    },
    async (api, given) => {
      const json = await api.query<Answer & ReachReportFields>(REACH, given);
      const rules = rowsOf(json.rules);
      const lines = (): string[] => [
        json.principal,
        ...section('By policy:', rules.length > 0 ? formatTable(REACH_COLUMNS, rules) : ['Nothing.']),
        ...banLines(json),
        ...section('By capability:', treeLines(rowsOf(json.links), { ...given, withNamespace: true })),
        ...gapLines(json),
      ];
      return reportAs(given, json, { csv: () => reachReportCsv(json), lines });
    },
  );
}
