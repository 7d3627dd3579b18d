import { Box, Group, Paper, Text, TextInput, VisuallyHidden } from '@mantine/core';
import { IconSearch } from '@tabler/icons-react';
import { useVirtualizer } from '@tanstack/react-virtual';
import { useEffect, useRef, type ReactNode } from 'react';
import type { List } from '../api';
import { formatCount } from './figures';
import { EmptyState, ErrorState, LoadingState, type EmptyStateProps } from './states';

const ROW_HEIGHT = 45;
/** The next page is asked for when this few rows are left below those on screen. */
const ROWS_AHEAD = 30;
const FLEXIBLE_COLUMN_WIDTH = 170;
const MAX_SEARCH_LENGTH = 256;

interface Column<Row> {
  /** Without one, the column is for buttons. */
  header?: string;
  cell: (row: Row) => ReactNode;
  /** In pixels. Columns without one share what is left. */
  width?: number;
  align?: 'right';
}

interface DataTableProps<Row> {
  /** What the rows are, in the plural: "Users". */
  label: string;
  list: List<Row>;
  /** A column that is `false` is left out. */
  columns: (Column<Row> | false)[];
  rowKey: (row: Row) => string;
  empty: EmptyStateProps;
  /** Filters or buttons beside the search field. */
  toolbar?: ReactNode;
  maxHeight?: number | string;
}

/** Renders only the rows in view, and fetches pages as they are scrolled to. */
export function DataTable<Row>(props: DataTableProps<Row>): ReactNode {
  const { label, list, empty, toolbar } = props;
  const { rows, total, search, loading, error, loadMore } = list;
  const searching = Boolean(search?.text);
  const searchable = search !== undefined && (searching || rows.length > 0 || loading === true);
  // A page may be empty although more follow.
  useEffect(() => void (rows.length === 0 && loadMore?.()), [rows.length, loadMore]);
  return (
    <Paper withBorder className="data-table">
      {(searchable || toolbar) && (
        <Group gap="sm" p="sm" className="data-table-toolbar">
          {searchable && (
            <TextInput
              type="search"
              aria-label={`Search ${label.toLowerCase()}`}
              placeholder="Search"
              leftSection={<IconSearch size={16} aria-hidden />}
              maxLength={MAX_SEARCH_LENGTH}
              value={search.text}
              onChange={(event) => search.set(event.currentTarget.value)}
              flex="0 1 18rem"
            />
          )}
          {toolbar}
          <Text role="status" size="sm" c="dimmed" ml="auto">
            {total !== undefined && `${formatCount(total)} ${searching ? 'found' : 'in all'}`}
          </Text>
        </Group>
      )}
      {rows.length > 0 && <Rows {...props} />}
      {error && (
        <Box p="sm">
          <ErrorState error={error} onRetry={list.retry} />
        </Box>
      )}
      {loading && <LoadingState />}
      {rows.length === 0 && !loading && !error && (
        <EmptyState {...(searching ? { icon: IconSearch, title: 'Nothing matches the search' } : empty)} />
      )}
    </Paper>
  );
}

function Rows<Row>({
  label,
  list,
  rowKey,
  maxHeight = 'max(20rem, 100dvh - 17rem)',
  ...props
}: DataTableProps<Row>): ReactNode {
  const { rows, total, loadMore } = list;
  const columns = props.columns.filter((column) => column !== false);
  const scroller = useRef<HTMLDivElement>(null);
  const virtualizer = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 12,
    useFlushSync: false,
  });
  const inView = virtualizer.getVirtualItems();
  const above = inView[0]?.start ?? 0;
  const below = virtualizer.getTotalSize() - (inView.at(-1)?.end ?? 0);
  const nearTheEnd = (inView.at(-1)?.index ?? 0) >= rows.length - ROWS_AHEAD;
  useEffect(() => void (nearTheEnd && loadMore?.()), [nearTheEnd, loadMore, rows.length]);
  const minWidth = columns.reduce((sum, { width = FLEXIBLE_COLUMN_WIDTH }) => sum + width, 0);
  return (
    <div ref={scroller} role="group" aria-label={label} tabIndex={0} className="data-table-rows" style={{ maxHeight }}>
      <table aria-label={label} aria-rowcount={(total ?? (loadMore ? -2 : rows.length)) + 1} style={{ minWidth }}>
        <thead>
          <tr aria-rowindex={1}>
            {columns.map(({ header, width, align }, place) => (
              <th key={place} scope="col" style={{ width, textAlign: align }}>
                {header ?? <VisuallyHidden>Actions</VisuallyHidden>}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {above > 0 && <tr aria-hidden style={{ height: above }} />}
          {inView.map(({ index }) => {
            const row = rows[index] as Row;
            return (
              <tr key={rowKey(row)} ref={virtualizer.measureElement} data-index={index} aria-rowindex={index + 2}>
                {columns.map(({ header, cell, align }, place) => (
                  <td key={place} style={{ textAlign: align }}>
                    {header === undefined ? <div className="row-actions">{cell(row)}</div> : cell(row)}
                  </td>
                ))}
              </tr>
            );
          })}
          {below > 0 && <tr aria-hidden style={{ height: below }} />}
        </tbody>
      </table>
    </div>
  );
}
