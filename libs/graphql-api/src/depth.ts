import { type DocumentNode, Kind, type SelectionSetNode } from 'graphql';
import { Problem } from '#problem';

const MAX_QUERY_DEPTH = 12;

/**
 * Takes a valid document, whose fragments have no cycle. Mercurius's own limit would refuse the standard introspection
 * query, which is deeper than any of ours. Validation already bounds the nesting of its lists.
 */
export function checkDepth({ definitions }: DocumentNode): void {
  const fragments = new Map(
    definitions.flatMap((one) =>
      one.kind === Kind.FRAGMENT_DEFINITION ? [[one.name.value, one.selectionSet] as const] : [],
    ),
  );
  const known = new Map<SelectionSetNode, number>();
  const depthOf = (set: SelectionSetNode | undefined): number => {
    if (!set) return 0;
    const depth =
      known.get(set) ??
      Math.max(
        ...set.selections.map((one) => {
          if (one.kind === Kind.FRAGMENT_SPREAD) return depthOf(fragments.get(one.name.value));
          if (one.kind === Kind.INLINE_FRAGMENT) return depthOf(one.selectionSet);
          return one.name.value.startsWith('__') ? 1 : 1 + depthOf(one.selectionSet);
        }),
      );
    known.set(set, depth);
    return depth;
  };
  if (
    definitions.some((one) => one.kind === Kind.OPERATION_DEFINITION && depthOf(one.selectionSet) > MAX_QUERY_DEPTH)
  ) {
    throw new Problem('limit_exceeded', `The query is nested over ${MAX_QUERY_DEPTH} fields deep. Split it.`);
  }
}
