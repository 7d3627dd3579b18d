import { Command, Option } from 'commander';
import { csvHeader, csvRows } from '#audit/export';
import { type AccountOptions, accountCommand, connect } from '../../program/connect.js';
import { Api } from '../../program/graphql/api.js';
import { type Layout, formatTable } from '../../program/graphql/layout.js';
import { formatSize } from '../../program/terminal/format.js';
import { printLines, printResult, toJson, write } from '../../program/terminal/output.js';
import { someOf } from '../../program/values.js';
import { requireComplete } from './export.js';
import { type Answer, GAPS, gapLines, rowsOf } from './report-parts.js';

const LABELS = ['day', 'namespace', 'domain', 'subject', 'party'] as const;
const FIGURES = ['requests', 'refusals', 'bytesRead', 'bytesWritten'];

interface UsageOptions extends AccountOptions {
  by?: (typeof LABELS)[number][];
  namespace?: string;
  from?: string;
  to?: string;
  format?: 'jsonl' | 'csv';
}

async function addUp(api: Api, { by = ['domain', 'subject'], ...options }: UsageOptions): Promise<void> {
  const fields = [...by, ...FIGURES];
  const query = `usage(by: $by, namespace: $namespace, from: $from, to: $to) { ${GAPS} rows { ${fields.join(' ')} } }`;
  const answer = await api.query<Answer>(query, { ...options, by: by.map((label) => label.toUpperCase()) });
  const rows = rowsOf(answer.rows);
  if (options.format) {
    await (options.format === 'csv' ? write(csvHeader(fields) + csvRows(fields, rows)) : printLines(rows.map(toJson)));
    return requireComplete(answer);
  }
  const columns: Layout = {
    ...Object.fromEntries(by.map((label) => [label === 'day' ? 'Day (UTC)' : label, label])),
    Requests: 'requests',
    Refusals: 'refusals',
    Read: ({ bytesRead }) => formatSize(Number(bytesRead)),
    Written: ({ bytesWritten }) => formatSize(Number(bytesWritten)),
  };
  await printResult(options, answer, [...formatTable(columns, rows), ...gapLines(answer)]);
}

export function usageCommand(): Command {
  return accountCommand('usage', 'Add up requests and bytes at all DCs, for billing.', [
    'hansa audit usage',
    'hansa audit usage --by domain,party --from 2026-03-01 --to 2026-03-31 --format csv',
  ])
    .option('--by <labels>', `some of ${LABELS.join(', ')} (default: domain,subject)`, someOf(LABELS))
    .option('--namespace <namespace>', 'only in this namespace')
    .option('--from <day>', 'the first day, in UTC, as in 2026-03-01')
    .option('--to <day>', 'the last day')
    .addOption(new Option('--format <format>', 'export as JSON Lines or CSV').choices(['jsonl', 'csv']))
    .action((options: UsageOptions) =>
      connect(options, (client) => addUp(new Api(client, 'securityManager'), options)),
    );
}
