import { ALL_OPERATIONS, type Rule, type Selector } from '../format/vocabulary.js';
import { narrowRules } from './rule-algebra.js';
import { intersectSelectors, normalSelector, selectorContains } from './selector-algebra.js';

const labelsOf = ({ type, metadata }: Selector = {}): string => JSON.stringify(normalSelector({ type, metadata }));
const namesOf = ({ name, under, pattern }: Selector = {}): Selector => ({ name, under, pattern });
const NO_LABELS = labelsOf();

function guardsAlready(rules: readonly Rule[], guard: Selector): boolean {
  return rules.some(
    ({ objects }) => labelsOf(objects) === labelsOf(guard) && selectorContains(namesOf(objects), namesOf(guard)),
  );
}

/**
 * `updateMetadata` may not move an object into or out of any rule of its chain, so a credential with fewer rules could
 * relabel more. This adds a rule for each granted one that selects by labels, inside the `updateMetadata` that the rules
 * have anyway. It allows nothing more, and guards the same labels.
 */
export function withGuards(rules: readonly Rule[], granted: readonly Rule[]): Rule[] {
  const relabelling = rules.filter(({ ops }) => ops.includes('updateMetadata'));
  const guarded = [...rules];
  for (const { objects } of narrowRules(granted, [{ ops: [...ALL_OPERATIONS] }]).rules) {
    if (labelsOf(objects) === NO_LABELS) continue;
    for (const held of relabelling) {
      // One selector cannot hold two patterns. Without the grant's, it guards more names than it must.
      const pattern = held.objects?.pattern === undefined ? objects?.pattern : undefined;
      const { name, under, type, metadata } = objects ?? {};
      const both = intersectSelectors(held.objects, { name, under, pattern, type, metadata });
      if (both.kind === 'exact' && !guardsAlready(guarded, both.selector))
        guarded.push({ ops: ['updateMetadata'], objects: both.selector });
    }
  }
  return guarded;
}
