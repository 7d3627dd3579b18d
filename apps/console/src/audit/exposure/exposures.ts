import { ApiError, manager, request } from '../../base/api';
import type { ExposureListQuery, ExposureListQueryVariables } from '../../generated/manager/graphql';
import type { Gap } from '../../resources/reports/fragments';
import { distinctGaps } from '../../resources/reports/gaps';

const MOST_EXPORTED = 200_000;

const EXPOSURE =
  manager(`query ExposureList($namespace: String, $only: Concern, $unusedSince: DateTime, $first: Int!, $after: String) {
  exposure(namespace: $namespace, only: $only, unusedSince: $unusedSince, first: $first, after: $after) {
    gaps { ...GapParts }
    pageInfo { hasNextPage endCursor }
    nodes { id kind concerns namespace recipients operations partial objects { ...SelectorParts } madeBy madeAt until used lastUsedAt }
  }
}`);

type Page = ExposureListQuery['exposure'];
export type Listed = Page['nodes'][number];
export type Filter = Omit<ExposureListQueryVariables, 'first' | 'after'>;

export async function readPage(filter: Filter, after: string | undefined, signal?: AbortSignal): Promise<Page> {
  return (await request(EXPOSURE, { ...filter, first: 200, after }, signal)).exposure;
}

/** In the form that the command exports. */
export async function readAll(
  filter: Filter,
): Promise<{ complete: boolean; gaps: Gap[]; exposures: Listed[] } & Filter> {
  const exposures: Listed[] = [];
  const gaps: Gap[] = [];
  let after: string | undefined;
  do {
    const page = await readPage(filter, after);
    if (exposures.push(...page.nodes) > MOST_EXPORTED)
      throw new ApiError('limit_exceeded', 'Over 200,000 match. Name a namespace, or use the hansa command.');
    gaps.push(...page.gaps);
    after = page.pageInfo.endCursor ?? undefined;
  } while (after !== undefined);
  return { complete: gaps.length === 0, gaps: distinctGaps(gaps), unusedSince: filter.unusedSince, exposures };
}
