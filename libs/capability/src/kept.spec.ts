import fc from 'fast-check';
import * as c from './index.js';

const [now, ns, namespaceKey] = [100, 'store@a.example', Buffer.alloc(32, 1)];
const root = (ops) => c.mint({ namespaceKey, ns, keyId: 'k', tag: 0, exp: 200, rules: [{ ops }] });

test('a delegation has an operation on kept versions only if it names it', () => {
  const all = root([...c.ALL_OPERATIONS]);
  expect(c.inspect(c.delegate(all).chain).operations).toEqual(c.OPERATIONS);
  expect(c.inspect(c.delegate(all, { rules: [{ ops: ['undo'] }] }).chain).operations).toEqual(['undo']);
  expect(() => c.delegate(c.delegate(all), { rules: [{ ops: ['undo'] }] })).toThrow(/can only narrow/);
});

test('undo follows from read with delete or update, and from nothing less', () => {
  const selector = fc.record(
    {
      name: fc.constantFrom('a/x', 'a/b/y'),
      under: fc.constantFrom('a', 'a/b', 'ab'),
      pattern: fc.constantFrom('x', '^a/'),
      type: fc.constantFrom('text/*', 'text/plain'),
      maxSize: fc.constantFrom(1, 5),
    },
    { requiredKeys: [] },
  );
  const rule = fc.record({
    ops: fc.subarray(['read', 'list', 'update', 'delete'], { minLength: 1 }),
    objects: selector,
  });
  const objects = ['a/x', 'a/b/y', 'ab/x'].flatMap((name) =>
    ['text/plain', 'text/html'].flatMap((type) =>
      [1, 3].map((size) => ({ name, type, size, metadata: {}, createdAt: 1 })),
    ),
  );
  const holds = (rules, op, object) =>
    rules.some(({ ops, objects: wanted }) => ops.includes(op) && c.selectorMatches(wanted, object, now));
  const property = fc.property(fc.array(rule, { maxLength: 5 }), (rules) => {
    const patterns = new Set(rules.flatMap(({ objects: { pattern } }) => pattern ?? []));
    const derived = c.withUndo(rules);
    return objects.every((object) => {
      const due = holds(rules, 'read', object) && (holds(rules, 'delete', object) || holds(rules, 'update', object));
      return holds(derived, 'undo', object) ? due : !due || patterns.size > 1;
    });
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
