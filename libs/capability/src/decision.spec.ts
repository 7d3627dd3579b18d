import fc from 'fast-check';
import { hmac, keyOf } from './format/keys.js';
import * as c from './index.js';

const [now, ns, namespaceKey, id] = [100, 'store@a.example', Buffer.alloc(32, 1), 'A'.repeat(22)];
const state = {
  namespaceKey: () => ({ secret: namespaceKey, retired: false }),
  isRevoked: () => false,
  namespaceFloor: () => 5,
  objectFloor: () => 5,
  subjectFloor: () => 5,
};
const root = (link = {}) =>
  c.mint({
    namespaceKey,
    ns,
    keyId: 'k',
    tag: 5,
    exp: 200,
    audit: 'user:a@a.example',
    rules: [{ ops: [...c.OPERATIONS] }],
    ...link,
  });
const proof = (credential) => c.bearerProof(c.bearerToken(credential));
const open = (credential, more = {}) =>
  c.admit(new c.ChainVerifier(state).verify(proof(credential)), { namespace: ns, now, revocations: state, ...more });
const outcome = (run) => {
  try {
    return run() === false ? 'no' : 'ok';
  } catch (error) {
    if (!error.code) throw error;
    return error.code;
  }
};
const append = (parent, fields) => {
  const link = Buffer.from(
    JSON.stringify({ id, rules: [{ ops: ['read'] }], exp: 200, methods: ['bearer'], delegable: true, ...fields }),
  );
  return {
    chain: `${parent.chain}.${link.toString('base64url')}`,
    key: hmac(keyOf(parent), link).toString('base64url'),
  };
};
const file = { name: 'a/b', type: 'Image/PNG; q=1', metadata: { k: 'v' }, size: 10, createdAt: 50, lastAccessAt: 80 };

test.each([
  ['name', 'a/b', 'a/B'],
  ['under', 'a/', 'a/b'],
  ['under', '', 'b'],
  ['pattern', '/b', '^b'],
  ['type', 'image/*', 'image/pn'],
  ['metadata', { K: 'v' }, { k: 'V' }],
  ['createdBefore', 51, 50],
  ['createdAfter', 49, 50],
  ['createdAt', 50, 51],
  ['olderThan', 50, 51],
  ['idleFor', 20, 21],
  ['maxSize', 10, 9],
])('%s holds for %j and not for %j', (field, ...values) => {
  expect(values.map((value) => c.selectorMatches({ [field]: value }, file, now))).toEqual([true, false]);
});

const selecting = (objects) => append(root(), { rules: [{ ops: ['read'], objects }] });
test.each([
  ['links', 16, (n) => Array.from({ length: n - 1 }).reduce((parent) => append(parent, {}), root())],
  ['rules', 64, (n) => append(root(), { rules: Array(n).fill({ ops: ['read'] }) })],
  ['pattern characters', 512, (n) => selecting({ pattern: 'a'.repeat(n) })],
  ['pattern instructions', 2048, (n) => selecting({ pattern: `a{1000}b{1000}c{${n - 2002}}` })],
  ['metadata keys', 64, (n) => selecting({ metadata: { ...Array(n).fill('v') } })],
  ['audit characters', 512, (n) => append(root(), { audit: 'a'.repeat(n) })],
])('the limit on %s is %i', (_, limit, make) => {
  expect([limit, limit + 1].map((n) => outcome(() => open(make(n))))).toEqual(['ok', 'limit_exceeded']);
});

test('what is not understood is refused, and nothing is cached without a good proof', () => {
  for (const objects of [JSON.parse('{"metadata":{"__proto__":"x"}}'), { colour: 1 }, { pattern: '(' }, null])
    expect(outcome(() => open(selecting(objects)))).toBe('malformed_credential');
  const verifier = new c.ChainVerifier(state);
  expect(outcome(() => verifier.verify(proof({ ...selecting({ pattern: '(' }), key: root().key })))).toBe('bad_proof');
  expect(verifier.cachedChains).toBe(0);
});

test('a cached chain does not survive a change of key', () => {
  const [keys, good] = [{ ...state }, proof(root())];
  const verifier = new c.ChainVerifier(keys);
  expect(verifier.verify(good)).toBe(verifier.verify(good));
  keys.namespaceKey = () => ({ secret: Buffer.alloc(32), retired: false });
  expect(outcome(() => verifier.verify(good))).toBe('bad_proof');
});

test.each([
  { isRevoked: () => true },
  { namespaceFloor: () => 6 },
  { objectFloor: () => 6 },
  { subjectFloor: () => 6 },
  { namespaceKey: () => ({ retired: true }) },
])('revocation %# takes effect', (change) => {
  expect(outcome(() => open(root(), { revocations: { ...state, ...change } }).authorize('read', file))).toBe('revoked');
});

test('a hand-over lifts only an identity with reshare, and cannot be moved', () => {
  const [a, b, g] = ['user:a@a.example', 'user:b@a.example', 'group:g@a.example'];
  const parent = c.delegate(root({ identity: g }), { identity: a, reshare: true });
  const handed = c.handOver({ namespaceKey, credential: parent, identities: [a, g], to: { identity: b } });
  expect([[b, g], [b], [a, g]].map((identities) => outcome(() => open(handed, { identities })))).toEqual([
    'ok',
    'identity_mismatch',
    'identity_mismatch',
  ]);
  const link = c.inspect(handed.chain).links[2];
  for (const forged of [append(c.delegate(parent), link), append(parent, { ...link, identity: a })])
    expect(outcome(() => open(forged))).toBe('bad_proof');
});

test('writes, folders, listings and missing objects follow the selector', () => {
  const access = open(
    root({
      rules: [{ ops: ['create', 'list', 'updateMetadata'], objects: { under: 'a/b', type: 'image/*', maxSize: 10 } }],
    }),
  );
  expect(['a/b/c', 'a/'].map((name) => access.largestWrite(undefined, { ...file, name, metadata: {} }))).toEqual([
    10, 0,
  ]);
  const inside = { ...file, name: 'a/b/c' };
  expect(outcome(() => access.authorizeWrite(inside, inside))).toBe('out_of_scope');
  expect(
    ['image/gif', 'text/plain'].map((type) => outcome(() => access.authorizeMetadata(inside, { ...file, type }))),
  ).toEqual(['ok', 'out_of_scope']);
  expect([access, open(root())].map((one) => one.missing('head', 'a/b/c').code)).toEqual(['out_of_scope', 'not_found']);
  expect(['a/', 'a/bc/'].map((folder) => access.folderVisibility(folder))).toEqual(['if-not-empty', 'hidden']);
});

const [one, some] = [fc.constantFrom, (item) => fc.option(item, { nil: undefined, freq: 2 })];
const [name, small, metadata] = [
  one('a', 'a/', 'a/b', 'a/b/', 'a/b/c', 'ab'),
  one(49, 50, 51),
  one({}, { k: 'v' }, { k: 'w' }),
];
const field = fc.oneof(
  ...Object.entries({
    name,
    under: one('', 'a', 'a/b/'),
    pattern: one('^a/', '^ab?', 'c$'),
    type: one('image/*', 'image/png', 'a/b'),
    metadata,
    createdBefore: small,
    createdAfter: small,
    createdAt: small,
    olderThan: small,
    idleFor: small,
    maxSize: small,
  }).map(([key, value]) => fc.tuple(fc.constant(key), value)),
);
const rules = fc.array(
  fc.record({
    ops: fc.subarray(['list', 'create', 'update'], { minLength: 1 }),
    objects: some(fc.array(field, { maxLength: 3 }).map(Object.fromEntries)),
  }),
  { minLength: 1, maxLength: 3 },
);
const objects = fc.array(
  fc.record({
    name,
    type: one('image/png', 'a/b'),
    metadata,
    size: one(0, 50, 51),
    createdAt: small,
    lastAccessAt: small,
  }),
  { minLength: 8, maxLength: 8 },
);
const seeded = { seed: 1, numRuns: 500 };

test('no appended link allows a request that its parent refuses', () => {
  let allowed = 0;
  fc.assert(
    fc.property(
      rules,
      rules,
      one({}, {}, {}, { exp: 999 }, { tag: 9 }, { handover: 'A'.repeat(43) }),
      objects,
      (first, second, hostile, all) => {
        const parent = root({ rules: first });
        const child = append(parent, { rules: second, ...hostile });
        for (const o of all)
          for (const ask of [
            (a) => a.authorize('head', o),
            (a) => a.mayList(o),
            (a) => a.authorizeWrite(undefined, o),
            (a) => a.authorizeWrite(o, { ...all[0], name: o.name }),
          ]) {
            if (outcome(() => ask(open(child))) !== 'ok') continue;
            allowed++;
            expect(outcome(() => ask(open(parent)))).toBe('ok');
          }
      },
    ),
    { ...seeded, numRuns: 200 },
  );
  expect(allowed).toBeGreaterThan(100);
});

test('the rule algebra and the listing ranges agree with the matcher', () => {
  fc.assert(
    fc.property(rules, rules, objects, (granted, asked, all) => {
      const narrowed = c.narrowRules(granted, asked);
      expect(c.rulesCover(granted, narrowed.rules)).toBe(true);
      for (const o of all) {
        const [g, a, n] = [granted, asked, narrowed.rules].map((list) => c.accessByRules(ns, list, now).mayList(o));
        expect(narrowed.exact ? n : n && a).toBe(g && a);
        if (n || (a && c.rulesCover(granted, asked))) expect(g).toBe(true);
        if (g)
          expect(
            c
              .accessByRules(ns, granted, now)
              .listingRanges()
              .some(({ prefix }) => o.name.startsWith(prefix)),
          ).toBe(true);
      }
    }),
    seeded,
  );
});

test('an object that is withheld is out of every operation, and its namesake is not', () => {
  const all = root({ rules: [{ ops: [...c.OPERATIONS, ...c.KEPT_OPERATIONS] }] });
  const access = open(all, { withholds: ({ createdAt }) => createdAt === 51 });
  const outcomes = (object) =>
    [
      () => access.authorize('read', object),
      () => access.authorizeMetadata(object, object),
      () => access.authorizeWrite(object, object),
      () => access.mayList(object),
      () => access.mayOpenKept({ ...object, endedBy: '' }),
      () => access.authorizeKept('purge', { ...object, endedBy: '' }),
    ].map(outcome);
  expect(outcomes({ ...file, createdAt: 51 })).toEqual([
    'not_found',
    'not_found',
    'out_of_scope',
    'no',
    'no',
    'not_found',
  ]);
  expect(outcomes(file)).toEqual(Array(6).fill('ok'));
  expect(outcome(() => access.authorizeWrite(undefined, file))).toBe('ok');
});
