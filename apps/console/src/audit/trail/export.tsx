import { Button } from '@mantine/core';
import { IconDownload } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { csvHeader, csvRows } from '#audit/export';
import { ApiError, notifyFailed, type Page } from '../../base/api';
import type { Gap } from '../../resources/reports/fragments';
import { distinctGaps } from '../../resources/reports/gaps';
import { saveFile } from '../../resources/save-file';

const MOST_EXPORTED = 200_000;

type Format = 'csv' | 'jsonl';
type Row = Readonly<Record<string, unknown>>;

interface Source<Item> {
  /** The start of the file's name. */
  name: string;
  fields: readonly string[];
  page: (after: string | undefined) => Promise<Page<Item> & { gaps?: Gap[] }>;
  csv?: (rows: Item[]) => string;
}

async function save<Item extends Row>({ name, fields, page, csv }: Source<Item>, format: Format): Promise<void> {
  const parts: BlobPart[] = format === 'csv' ? [csvHeader(fields)] : [];
  const gaps: Gap[] = [];
  let count = 0;
  let after: string | undefined;
  do {
    const { nodes, pageInfo, gaps: more = [] } = await page(after);
    if ((count += nodes.length) > MOST_EXPORTED)
      throw new ApiError('limit_exceeded', 'Over 200,000 records match. Narrow the search, or use the hansa command.');
    gaps.push(...more);
    if (format === 'csv') parts.push(csv?.(nodes) ?? csvRows(fields, nodes));
    else parts.push(nodes.map((node) => `${JSON.stringify(node)}\n`).join(''));
    after = (pageInfo.hasNextPage && pageInfo.endCursor) || undefined;
  } while (after !== undefined);
  // A file cannot say what it lacks, so its name does (law 9).
  saveFile(`${name}${gaps.length > 0 ? '-incomplete' : ''}.${format}`, parts);
  if (gaps.length === 0) return;
  const missing = distinctGaps(gaps).map((gap) => `${gap.name}: ${gap.reason}`);
  throw new ApiError('unavailable', `The export is incomplete. ${missing.join(' ')}`);
}

/** Saves every record that matches, and not only those on screen. */
export function ExportButtons<Item extends Row>(source: Source<Item>): ReactNode {
  const saving = useMutation({ mutationFn: (format: Format) => save(source, format), onError: notifyFailed });
  return (['csv', 'jsonl'] as const).map((format) => (
    <Button
      key={format}
      variant="default"
      size="xs"
      leftSection={<IconDownload size={14} aria-hidden />}
      loading={saving.isPending && saving.variables === format}
      onClick={() => saving.mutate(format)}
    >
      {format === 'csv' ? 'CSV' : 'JSON Lines'}
    </Button>
  ));
}
