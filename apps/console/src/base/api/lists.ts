import { useDebouncedValue } from '@mantine/hooks';
import { useInfiniteQuery } from '@tanstack/react-query';
import { useMemo, useState } from 'react';
import { request, serviceOf, type Operation } from './graphql';
import type { QueryOptions } from './hooks';

const SEARCH_DELAY_MS = 200;

/** What a `DataTable` shows. */
export interface List<Row> {
  rows: readonly Row[];
  /** How many there are on all pages, if that is known. */
  total?: number;
  loading?: boolean;
  error?: Error | null;
  retry?: () => unknown;
  /** Present while another page can be asked for. */
  loadMore?: () => unknown;
  search?: { text: string; set: (text: string) => void };
}

export interface Page<Row> {
  nodes: Row[];
  pageInfo: { hasNextPage: boolean; endCursor?: string | null };
  totalCount?: number;
}

/** Follows a query's cursor. The query declares `$after`; if it declares `$search` too, the list can be searched. */
export function usePagedList<Result, Variables, Row>(
  operation: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
  pageOf: (result: Result) => Page<Row> | null | undefined,
  options: QueryOptions = {},
): List<Row> {
  const [text, set] = useState('');
  const [search] = useDebouncedValue(text.trim(), SEARCH_DELAY_MS);
  const query = useInfiniteQuery({
    queryKey: [serviceOf(operation), operation.toString(), variables, { search }],
    initialPageParam: undefined as string | undefined,
    queryFn: async ({ pageParam: after, signal }): Promise<Page<Row>> =>
      pageOf(await request(operation, { ...variables, after, ...(search && { search }) }, signal)) ?? {
        nodes: [],
        pageInfo: { hasNextPage: false },
      },
    getNextPageParam: ({ pageInfo }) => (pageInfo.hasNextPage ? pageInfo.endCursor : undefined),
    // Showing a list again would otherwise fetch every page that was ever scrolled through.
    gcTime: 0,
    refetchOnWindowFocus: ({ state }) => (state.data?.pages.length ?? 0) <= 1,
    ...options,
  });
  const rows = useMemo(() => query.data?.pages.flatMap(({ nodes }) => nodes) ?? [], [query.data]);
  return {
    rows,
    total: query.data?.pages[0]?.totalCount,
    loading: query.isLoading,
    error: query.error,
    retry: query.isFetchNextPageError ? query.fetchNextPage : query.refetch,
    loadMore: query.hasNextPage && !query.isFetching && !query.error ? query.fetchNextPage : undefined,
    search: operation.toString().includes('$search') ? { text, set } : undefined,
  };
}

/** Rows that are all at hand, searched in the text that `textOf` gives. */
export function useLocalList<Row>(all: readonly Row[], textOf: (row: Row) => string): List<Row> {
  const [text, set] = useState('');
  const wanted = text.trim().toLowerCase();
  const rows = wanted === '' ? all : all.filter((row) => textOf(row).toLowerCase().includes(wanted));
  return { rows, total: rows.length, search: { text, set } };
}
