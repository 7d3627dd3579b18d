import { manager } from '../../base/api';
import type { AccessLogPageQuery } from '../../generated/manager/graphql';

export const ACCESS_LOG = manager(`query AccessLogPage(
  $namespace: String, $path: String, $person: String, $link: ID, $refused: Boolean, $from: DateTime, $to: DateTime,
  $first: Int!, $after: String
) {
  accessLog(
    namespace: $namespace, path: $path, person: $person, link: $link, refused: $refused, from: $from, to: $to,
    first: $first, after: $after
  ) {
    gaps { ...GapParts }
    pageInfo { hasNextPage endCursor }
    nodes {
      id dc at namespace name operation outcome refused bytes version identity method door address requestId count actedAs madeBy
      chain { handle accountable attested identity }
    }
  }
}`);

export type AccessRecord = AccessLogPageQuery['accessLog']['nodes'][number];
