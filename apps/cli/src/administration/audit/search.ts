import { Command, Option } from 'commander';
import {
  type ChainedRecord,
  ACCESS_FIELDS,
  accessCsvRows,
  csvHeader,
  describeActor,
  describeChain,
} from '#audit/export';
import { type AccountOptions, accountCommand, connect } from '../../program/connect.js';
import { type Values, Api, newer } from '../../program/graphql/api.js';
import { type Layout, formatTable, textOf, time } from '../../program/graphql/layout.js';
import { count } from '../../program/graphql/options.js';
import { note, printLines, printResult, toJson, write } from '../../program/terminal/output.js';
import { instant } from '../../program/values.js';
import { requireComplete } from './export.js';
import { type Answer, gapLines, GAPS } from './report-parts.js';
import { ownRemote } from './who-can.js';

const searchFor = (first: number): string =>
  `accessLog(namespace: $namespace, path: $path, person: $person, link: $link, refused: $refused, from: $since, to: $before, first: ${first}, after: $after) {
    ${GAPS} pageInfo { hasNextPage endCursor }
    nodes { id dc at namespace name operation outcome refused bytes version identity method door address requestId count
      ${newer('actedAs madeBy')} chain { handle accountable attested identity } } }`;
const PAGE_SIZE = 1000;
const SHOWN_BY_DEFAULT = 50;

interface SearchOptions extends AccountOptions {
  person?: string;
  link?: string;
  refused?: boolean;
  from?: number;
  to?: number;
  limit?: number;
  format?: 'jsonl' | 'csv';
}

interface RecordPage extends Answer {
  nodes: (Values & ChainedRecord)[];
  pageInfo: { hasNextPage: boolean; endCursor: string };
}

const COLUMNS: Layout = {
  Time: time('at'),
  DC: 'dc',
  Operation: ({ operation, count }) => `${textOf(operation)}${count === 1 ? '' : ` x${textOf(count)}`}`,
  Outcome: 'outcome',
  Bytes: 'bytes',
  Object: ({ namespace, name }) => namespace && `${textOf(namespace).replace(/@.*/, '')}/${textOf(name)}`,
  Who: (record) => describeActor(record as Values & ChainedRecord),
  Chain: (record) => describeChain(record as Values & ChainedRecord),
};

async function search(api: Api, remote: string | undefined, options: SearchOptions): Promise<void> {
  const { person, link, refused, format, json } = options;
  const [since, before] = [options.from, options.to].map((seconds) =>
    seconds === undefined ? undefined : new Date(seconds * 1000),
  );
  const filter = { ...(remote !== undefined && (await ownRemote(remote, api))), person, link, refused, since, before };
  const shown: Values[] = [];
  const gaps = new Map<string, Answer['gaps'][number]>();
  if (format === 'csv') await write(csvHeader(ACCESS_FIELDS));
  let left = options.limit ?? (format ? Infinity : SHOWN_BY_DEFAULT);
  let after: string | undefined;
  do {
    const page: RecordPage = await api.query<RecordPage>(searchFor(Math.min(left, PAGE_SIZE)), { ...filter, after });
    for (const gap of page.gaps) gaps.set(gap.name, gap);
    if (format === 'jsonl') await printLines(page.nodes.map(toJson));
    else if (format === 'csv') await write(accessCsvRows(page.nodes));
    else shown.push(...page.nodes);
    left -= page.nodes.length;
    after = page.pageInfo.hasNextPage ? page.pageInfo.endCursor : undefined;
  } while (after !== undefined && left > 0);
  const answer = { complete: gaps.size === 0, gaps: [...gaps.values()], more: after !== undefined, records: shown };
  if (format) return requireComplete(answer);
  await printResult(options, answer, [
    ...(shown.length > 0 ? formatTable(COLUMNS, shown) : ['No record matches.']),
    ...gapLines(answer),
  ]);
  if (answer.more && !json) note('There may be more. Raise --limit, or export all with --format.');
}

export function searchCommand(): Command {
  return accountCommand('search', 'Search the access logs of all DCs, newest first.', [
    'hansa audit search hansa://south.example/fedstore/reports/ --refused',
    'hansa audit search --person member@north.example --from 2026-03-01 --format csv > march.csv',
  ])
    .argument('[remote]', 'only this object, or all in this folder/ or namespace')
    .option('--person <user>', 'only where the chain names this person, or a ticket proved them')
    .option('--link <handle>', 'only with this link, or one below it')
    .option('--refused', 'only refusals')
    .option('--from <time>', 'from this time on, as in 2026-03-01 (UTC)', instant)
    .option('--to <time>', 'before this time', instant)
    .option('--limit <count>', `at most this many (default: ${SHOWN_BY_DEFAULT}, or all in an export)`, count)
    .addOption(
      new Option('--format <format>', 'export as JSON Lines, or as CSV that is safe in a spreadsheet').choices([
        'jsonl',
        'csv',
      ]),
    )
    .action((remote: string | undefined, options: SearchOptions) =>
      connect(options, (client) => search(new Api(client, 'securityManager'), remote, options)),
    );
}
