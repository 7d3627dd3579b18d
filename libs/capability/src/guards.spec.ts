import fc from 'fast-check';
import * as c from './index.js';

const labels = {
  type: fc.constantFrom('text/plain', 'image/png'),
  metadata: fc.constantFrom({}, { k: 'a' }, { k: 'b' }),
};
const selector = fc.record(
  {
    name: fc.constantFrom('a/x', 'a/b/y'),
    under: fc.constantFrom('a', 'a/b', 'c'),
    pattern: fc.constantFrom('x', '^a/'),
    type: fc.constantFrom('text/*', 'text/plain'),
    metadata: fc.constantFrom({ k: 'a' }, { k: 'b' }),
  },
  { requiredKeys: [] },
);
const rule = (ops) => fc.record({ ops, objects: selector });
const object = fc.record({ name: fc.constantFrom('a/x', 'a/b/y', 'c/x'), ...labels });

function relabels(rules, before, after) {
  try {
    return Boolean(
      c.accessByRules('n@a.example', rules, 1).authorizeMetadata({ ...before, size: 1, createdAt: 0 }, after),
    );
  } catch {
    return false;
  }
}

test('guards allow nothing more, and with them a part of what is granted relabels nothing that the whole would not', () => {
  const grants = fc.array(rule(fc.constantFrom(['read'], ['updateMetadata'])), { maxLength: 4 });
  let guarded = 0;
  fc.assert(
    fc.property(
      grants,
      rule(fc.constant(['updateMetadata'])),
      object,
      fc.record(labels),
      (some, asked, before, after) => {
        const granted = [{ ops: ['updateMetadata'] }, ...some];
        if (!relabels([asked], before, after)) asked = { ...asked, objects: { under: asked.objects.under } };
        const { rules } = c.narrowRules(granted, [asked]);
        const minted = c.withGuards(rules, granted);
        expect(c.rulesCover(rules, minted)).toBe(true);
        const whole = c.narrowRules(granted, [{ ops: [...c.OPERATIONS] }]).rules;
        if (relabels(minted, before, after)) expect(relabels(whole, before, after)).toBe(true);
        else if (relabels(rules, before, after)) guarded++;
      },
    ),
    { seed: 14, numRuns: 3000 },
  );
  expect(guarded).toBeGreaterThan(10);
});
