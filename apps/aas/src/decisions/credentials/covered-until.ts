import { type Rule, rulesCover, withUndo } from '#capability';
import { namesUndo } from '../../policy/grants/grounds.js';

/** When the grants that are left no longer cover the rules. Undefined if those that never end do. */
export function coveredUntil(
  grants: readonly (Rule & { until: number | null })[],
  rules: readonly Rule[],
): number | undefined {
  const ends = [...new Set(grants.flatMap(({ until }) => until ?? []))].sort((a, b) => a - b);
  // Cover only shrinks with time, so the first end that breaks it is found by halving.
  let [low, high] = [0, ends.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    const left = grants.filter(({ until }) => until === null || until > (ends[middle] ?? Infinity));
    if (rulesCover(namesUndo(rules) ? withUndo(left) : left, rules)) low = middle + 1;
    else high = middle;
  }
  return ends[low];
}
