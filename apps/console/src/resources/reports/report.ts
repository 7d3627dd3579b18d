import { manager } from '../../base/api';
import type { AccessReportPageQuery } from '../../generated/manager/graphql';
import { visible } from '../object-name';
import { describeSelector } from '../selectors';

export const REPORT = manager(`query AccessReportPage($namespace: String!, $path: String, $at: DateTime) {
  accessReport(namespace: $namespace, path: $path, at: $at) {
    namespace path kind exists at complete
    gaps { ...GapParts }
    passingOn exposures { ...ExposureParts }
    bans { ...BanParts }
    links { ...LinkParts }
    people { user operations partialOperations keptOperations partialKeptOperations head through }
    principals {
      principal operations partialOperations keptOperations partialKeptOperations head
      rules { grant operations partialOperations keptOperations partialKeptOperations head objects { ...SelectorParts } until }
      domains { domain status count people { user groups } }
    }
  }
}`);

export type Report = AccessReportPageQuery['accessReport'];
export type PrincipalAccess = Report['principals'][number];

export interface Reason {
  /** Null for an ownership. */
  grant: string | null;
  operations: string[];
  objects: string;
  until: string | null;
}

/** A grant about an object group has a rule for each selector. People think of it as one grant. */
export function reasonsOf({ rules }: PrincipalAccess): Reason[] {
  const reasons = new Map<string | null, Reason>();
  for (const { grant, operations, partialOperations, objects, until, ...kept } of rules) {
    const before = reasons.get(grant);
    const granted = [kept.keptOperations, kept.partialKeptOperations].flat().filter((op) => op === 'versions');
    reasons.set(grant, {
      grant,
      until,
      operations: [...new Set([...(before?.operations ?? []), ...operations, ...partialOperations, ...granted])],
      objects: [before?.objects ?? [], visible(describeSelector(objects))].flat().join('; '),
    });
  }
  return [...reasons.values()];
}
