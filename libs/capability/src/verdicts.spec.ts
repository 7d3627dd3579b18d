import { hmac, keyOf } from './format/keys.js';
import * as c from './index.js';

const [now, ns, namespaceKey, me] = [100, 'store@a.example', Buffer.alloc(32, 1), 'user:a@a.example'];
const calm = {
  namespaceKey: () => ({ secret: namespaceKey, retired: false }),
  isRevoked: () => false,
  namespaceFloor: () => 0,
  objectFloor: () => 0,
  subjectFloor: () => 0,
};
const all = [{ ops: [...c.ALL_OPERATIONS] }];
const root = (link = {}) => c.mint({ namespaceKey, ns, keyId: 'k', tag: 5, exp: 200, audit: me, rules: all, ...link });
const proof = (credential) => c.bearerProof(c.bearerToken(credential));
const verify = (credential) => new c.ChainVerifier(calm).verify(proof(credential));
const open = (credential, more = {}) => c.admit(verify(credential), { namespace: ns, now, revocations: calm, ...more });
const may = (ops, objects = undefined, more = {}) => open(root({ rules: [{ ops, objects }] }), more);
const floored = (...names) => ({ revocations: { ...calm, objectFloor: (_, name) => (names.includes(name) ? 6 : 0) } });
const file = (name = 'a/b', more = {}) => ({
  name,
  type: 'text/plain',
  metadata: {},
  size: 10,
  createdAt: 50,
  ...more,
});
const kept = (endedBy = me, name = 'a/b') => file(name, { endedBy });

function refusal(run) {
  try {
    run();
    return 'none';
  } catch (error) {
    if (!error.code) throw error;
    return `${error.code}: ${error.message}`;
  }
}

/** Adds a link that `delegate` would refuse. */
function append(parent, fields) {
  const usual = { id: 'A'.repeat(22), rules: [{ ops: ['read'] }], exp: 200, methods: ['bearer'], delegable: true };
  const link = Buffer.from(JSON.stringify({ ...usual, ...fields }));
  const key = hmac(keyOf(parent), link).toString('base64url');
  return { chain: `${parent.chain}.${link.toString('base64url')}`, key };
}

describe('a chain', () => {
  const two = root({ rules: [{ ops: ['read'] }, { ops: ['list'] }], methods: ['bearer', 'msgh'] });
  const patterns = (count, last = 'x') => ({
    rules: [
      ...Array.from({ length: count }, (_, n) => ({ ops: ['read'], objects: { pattern: `a{1000}b{1000}c{45}${n}` } })),
      { ops: ['read'], objects: { pattern: last } },
    ],
  });

  test.each([
    [append(root({ delegable: false }), {}), /^not_delegable: Link 1 is final/],
    [
      append(two, { rules: [{ ops: ['read', 'delete'] }] }),
      /^chain_widens: Link 2 names the operation delete.* link 1/,
    ],
    [append(two, { methods: ['bearer', 'chid'] }), /^chain_widens: Link 2 names the method chid/],
    [append(two, { exp: 201 }), /^chain_widens: Link 2 expires later/],
    [append(two, { rules: [{ ops: ['list'] }] }), /^none/],
    [append(two, patterns(8)), /^limit_exceeded: A chain's patterns/],
    [append(two, patterns(7, 'a{1000}b{1000}c{46}')), /^none/],
    [append(append(two, patterns(7)), patterns(7)), /^none/],
    [append(two, { handover: 'A'.repeat(43) }), /^bad_proof: The hand-over in link 2/],
    [{ ...two, key: root().key }, /^bad_proof: The proof does not match/],
  ])('is verified only if it narrows (%#)', (credential, verdict) => {
    expect(refusal(() => verify(credential))).toMatch(verdict);
  });

  test('needs its key, also when it is remembered', () => {
    const [keys, credential] = [{ ...calm }, root()];
    const verifier = new c.ChainVerifier(keys);
    const first = verifier.verify(proof(credential));
    const shown = c.possessionProof(credential.chain, 'x', c.provePossession(credential, 'x'));
    expect(verifier.verify(shown).provedBy).toBe('possession');
    expect(verifier.verify(proof(credential))).toBe(first);
    expect(refusal(() => verifier.verify(proof({ ...credential, key: root().key })))).toMatch(/^bad_proof/);
    keys.namespaceKey = () => ({ secret: namespaceKey, retired: true });
    expect(verifier.verify(proof(credential))).not.toBe(first);
    verifier.verify(proof(root()));
    expect(verifier.cachedChains).toBe(1);
    keys.namespaceKey = () => undefined;
    expect(refusal(() => verifier.verify(proof(credential)))).toMatch(/^bad_proof/);
  });

  test('is remembered only as far as there is room', () => {
    const verifier = new c.ChainVerifier(calm, { cacheBytes: 2.5 * root().chain.length });
    for (let n = 0; n < 4; n++) verifier.verify(proof(root()));
    expect(verifier.cachedChains).toBe(2);
  });

  test('is handed over by the latest identity that may, and by none that may not', () => {
    const [b, g] = ['user:b@a.example', 'group:g@a.example'];
    const handOver = (credential) => c.handOver({ namespaceKey, credential, identities: [me, g], to: { identity: b } });
    expect(verify(handOver(c.delegate(root({ identity: me, reshare: true }), { identity: g }))).identities).toEqual([
      g,
      b,
    ]);
    expect(refusal(() => handOver(root({ identity: me })))).toMatch(/^not_delegable: No identity/);
  });
});

describe('admission', () => {
  const last = c.delegate(root());
  test.each([
    [root({ methods: ['msgh'] }), {}, /^method_not_permitted: .*bearer/],
    [c.delegate(root(), { methods: ['msgh'] }), {}, /^method_not_permitted/],
    [root(), { now: 199 }, /^none/],
    [root(), { now: 200 }, /^expired: .* 200/],
    [root(), { now: NaN }, /^expired/],
    [c.delegate(root({ nbf: 101 })), {}, /^not_yet_valid: .* 101/],
    [root({ nbf: 100 }), {}, /^none/],
    [
      last,
      { revocations: { ...calm, isRevoked: (one) => one === c.handlesOf(last.chain)[1] } },
      /^revoked: .*Get a new/,
    ],
    [root(), { revocations: { ...calm, namespaceKey: () => undefined } }, /^revoked/],
    [root({ audit: undefined }), { revocations: { ...calm, subjectFloor: () => 6 } }, /^none/],
    [root(), { namespace: 'other@a.example' }, /^out_of_scope: .*is for store@a.example/],
    [root({ identity: me }), {}, /^identity_required: .*Hansa-Identity/],
    [root({ identity: me }), { identities: [] }, /^identity_mismatch: .*user:a@a.example/],
  ])('looks at the method, the time, revocations, the namespace and identities (%#)', (credential, more, verdict) => {
    expect(refusal(() => open(credential, more))).toMatch(verdict);
  });

  test.each(['namespaceFloor', 'subjectFloor', 'objectFloor'])(
    'ends with a %s above the tag, and not before',
    (kind) => {
      const under = (floor) =>
        refusal(() => open(root(), { revocations: { ...calm, [kind]: () => floor } }).authorize('read', file()));
      expect([under(5), under(6)]).toEqual(['none', expect.stringMatching(/^revoked/)]);
    },
  );

  test('asks for an identity that only a later link names', () => {
    expect(refusal(() => open(c.delegate(root(), { identity: me })))).toMatch(/^identity_required/);
  });

  test('by bare rules has no chain and no floor', () => {
    expect(c.accessByRules(ns, all, now).authorize('read', file()).chain).toBeUndefined();
  });

  test('takes a proof of the key itself for any method', () => {
    const credential = root({ methods: ['msgh'] });
    const chain = new c.ChainVerifier(calm).verify(
      c.possessionProof(credential.chain, 'x', c.provePossession(credential, 'x')),
    );
    expect(c.admit(chain, { namespace: ns, now, revocations: calm }).chain).toBe(chain);
  });
});

describe('access to objects', () => {
  test('names what it has allowed', () => {
    const access = open(root());
    const verdicts = [
      access.authorize('read', file()),
      access.authorizeWrite(undefined, file()),
      access.authorizeWrite(file(), file()),
      access.authorizeMetadata(file(), file()),
      access.authorizeListing('a/b'),
      access.authorizeKept('purge', kept()),
    ];
    expect(verdicts.map(({ operation }) => operation).join()).toBe('read,create,update,updateMetadata,list,purge');
    for (const verdict of verdicts) expect(verdict).toMatchObject({ namespace: ns, name: 'a/b', chain: access.chain });
  });

  const uses = {
    read: (access) => access.authorize('read', file()),
    write: (access) => access.authorizeWrite(file(), file()),
    updateMetadata: (access) => access.authorizeMetadata(file(), file()),
    open: (access) => access.authorizeKept('versions', kept()),
    purge: (access) => access.authorizeKept('purge', kept()),
  };

  test.each(Object.keys(uses))('to %s needs the operation, no floor, and an object that is not withheld', (verb) => {
    const use = (access) => refusal(() => uses[verb](access));
    expect(use(open(root()))).toBe('none');
    expect(use(may(['list']))).toMatch(new RegExp(`^out_of_scope: This request may not ${verb} .*"a/b"`));
    expect(use(open(root(), floored('a/b')))).toMatch(/^revoked/);
    expect(use(open(root(), { withholds: () => true }))).toMatch(verb === 'write' ? /^out_of_scope/ : /^not_found/);
  });

  test('for HEAD is given by any operation, and to a folder on the way to what may be created', () => {
    const access = may(['create'], { under: 'a/b' });
    const heads = (name) => [
      refusal(() => access.authorize('head', file(name))) === 'none',
      access.coversName('head', name),
    ];
    expect(['a/b/c', 'a/', 'a', 'c/'].map(heads).join(' ')).toBe('true,true true,true false,false false,false');
    expect([access.coversName('read', 'a/b/c'), access.coversName('create', 'a/')]).toEqual([false, false]);
    expect(may(['create'], { under: 'a/b', olderThan: 1 }).coversName('head', 'a/')).toBe(false);
    expect(may(['create'], { name: 'a/' }).coversName('head', 'a/')).toBe(true);
  });

  test('to write is bounded by the largest rule of the tightest link', () => {
    const sized = (...sizes) => sizes.map((maxSize) => ({ ops: ['create', 'update'], objects: { maxSize } }));
    const access = open(c.delegate(root({ rules: sized(30, 5) }), { rules: sized(1, 10) }));
    expect(refusal(() => access.authorizeWrite(undefined, file()))).toBe('none');
    expect(refusal(() => access.authorizeWrite(undefined, file('a', { size: 11 })))).toMatch(
      /^out_of_scope: .*at most 10/,
    );
    expect(refusal(() => access.largestWrite(file('a'), file('b')))).toMatch(/^out_of_scope/);
    expect(refusal(() => access.largestWrite(file('a', { size: 11 }), file('a')))).toMatch(/^out_of_scope/);
    expect(may(['create'], { maxSize: 0 }).largestWrite(undefined, file())).toBe(0);
    expect(open(root(), { withholds: () => true }).largestWrite(undefined, file())).toBe(Infinity);
  });

  test('to create goes by the name, the labels and the present time, and makes only bare folders on the way', () => {
    const creates = (objects, after, before = undefined) =>
      refusal(() => may(['create'], objects).largestWrite(before, after)) === 'none';
    expect([{ name: 'x' }, { type: 'a/b' }, { olderThan: 1 }, { idleFor: 1 }].some((one) => creates(one, file()))).toBe(
      false,
    );
    expect(creates({ createdAt: now, idleFor: 0 }, file())).toBe(true);
    expect(creates({ under: 'a/b' }, file('a/'))).toBe(true);
    expect(creates({ under: 'a/b' }, file('a/', { metadata: { k: 'v' } }))).toBe(false);
    expect(creates({ under: 'a/b' }, file('a/'), file('a/'))).toBe(false);
    expect(may(['create'], { under: 'a' }).largestWrite(undefined, file('a/'))).toBe(Infinity);
  });

  test('to relabel is guarded by every rule of every link that names the object', () => {
    const guard = (under) => [{ ops: ['updateMetadata'] }, { ops: ['read'], objects: { under, metadata: { k: 'v' } } }];
    const relabel = (under) => () =>
      open(c.delegate(root({ rules: guard(under) }))).authorizeMetadata(file(), file('a/b', { metadata: { k: 'v' } }));
    expect(refusal(relabel('a'))).toMatch(/^out_of_scope: The change would move "a\/b"/);
    expect(refusal(relabel('c'))).toBe('none');
    expect(refusal(() => open(root({ rules: guard('a') })).authorizeMetadata(file(), file()))).toBe('none');
  });

  test('tells that one is missing only to those whom its attributes would not matter to', () => {
    const told = (access, name = 'a/b') =>
      `${access.missing('read', name).code}: ${access.missing('read', name).message}`;
    expect(told(may(['read'], { under: 'a', metadata: {} }))).toMatch(/^not_found: There is no object "a\/b"/);
    expect(told(may(['read']), 'a/')).toMatch(/^not_found: There is no folder/);
    expect(told(may(['read'], undefined, floored('a/b')))).toMatch(/^revoked/);
    const conditions = ['createdBefore', 'createdAfter', 'createdAt', 'olderThan', 'idleFor', 'maxSize'];
    for (const objects of [
      { under: 'c' },
      { type: 'a/b' },
      { metadata: { k: 'v' } },
      ...conditions.map((one) => ({ [one]: 1 })),
    ])
      expect(told(may(['read'], objects))).toMatch(/^out_of_scope/);
  });

  test('to a whole folder, a name or a listing ends with a floor', () => {
    const asks = (access) => [
      access.coversFolder('list', 'a'),
      access.coversName('list', 'a/'),
      access.mayList(file('a/')),
    ];
    expect(asks(may(['list'], { under: 'a' }))).toEqual([true, true, true]);
    expect(asks(may(['list'], { under: 'a/b' }))).toEqual([false, false, false]);
    expect(asks(may(['list'], undefined, floored('a/')))).toEqual([false, false, false]);
    expect(refusal(() => may(['list'], undefined, floored('a/')).authorizeListing('a/b'))).toMatch(/^revoked/);
    expect(may(['list'], undefined, { withholds: () => true }).mayList(file())).toBe(false);
  });

  test('to list is given in ranges that are inside what was asked', () => {
    const selectors = [
      { under: 'b' },
      { name: 'a/x' },
      { name: 'b/y' },
      { under: 'c', pattern: '^d' },
      { name: 'e', pattern: 'f' },
    ];
    const access = open(root({ rules: selectors.map((objects) => ({ ops: ['list'], objects })) }));
    const ranges = (prefix) => access.listingRanges(prefix).map((one) => `${one.prefix}${one.exact ? '' : '*'}`);
    expect([undefined, 'a/', 'a/x', 'a/xy', 'b/c'].map(ranges)).toEqual([
      ['a/x', 'b/*'],
      ['a/x'],
      ['a/x'],
      [],
      ['b/c*'],
    ]);
    expect(refusal(() => access.authorizeListing('z'))).toMatch(/^out_of_scope: This request may not list "z"/);
    expect(['a', 'b', 'c'].map((one) => access.folderVisibility(one))).toEqual(['if-not-empty', 'shown', 'hidden']);
    expect(may(['list'], { under: 'a', maxSize: 1 }).folderVisibility('a/b')).toBe('if-not-empty');
    expect(may(['list'], { name: 'a/', maxSize: 1 }).folderVisibility('a')).toBe('hidden');
  });

  test('needs the last access only for idleFor, which never holds without it', () => {
    const idle = open(c.delegate(root(), { rules: [{ ops: ['list'] }, { ops: ['read'], objects: { idleFor: 0 } }] }));
    expect([idle, may(['read'], { under: 'a' }), open(root())].map((one) => one.needsLastAccess)).toEqual([
      true,
      false,
      false,
    ]);
    expect(refusal(() => idle.authorize('read', file()))).toMatch(/^out_of_scope/);
  });
});

describe('access to kept versions', () => {
  test('by undo is to those that the subject ended', () => {
    const opens = (access) => [me, 'user:b@a.example', ''].map((endedBy) => access.mayOpenKept(kept(endedBy)));
    expect(opens(may(['undo']))).toEqual([true, false, false]);
    expect(opens(may(['versions']))).toEqual([true, true, true]);
    expect(opens(open(root({ audit: '', rules: [{ ops: ['undo'] }] })))).toEqual([false, false, false]);
    for (const access of [may(['read']), c.accessByRules(ns, [{ ops: ['undo'] }], now), open(root(), floored('a/b'))])
      expect(opens(access)).toEqual([false, false, false]);
    expect(opens(open(root(), { withholds: () => true }))).toEqual([false, false, false]);
  });

  test('refuses one that is not covered as one that is missing', () => {
    const codes = (access) => ['versions', 'purge'].map((intent) => access.missingKept(intent, 'a/b').code).join();
    expect(['undo', 'versions', 'purge'].map((op) => codes(may([op])))).toEqual([
      'not_found,out_of_scope',
      'not_found,out_of_scope',
      'out_of_scope,not_found',
    ]);
    expect(codes(open(root(), floored('a/b')))).toBe('revoked,revoked');
    expect(refusal(() => may(['versions']).authorizeKept('purge', kept()))).toMatch(/only owners/);
    expect(refusal(() => may(['purge']).authorizeKept('versions', kept()))).toMatch(/"versions" or "undo"/);
    expect(refusal(() => may(['undo']).authorizeKept('versions', kept('')))).toMatch(/^not_found: No such version/);
  });

  test.each(['versions', 'undo'])('is listed by %s, in ranges', (op) => {
    const list = (objects, prefix, exact) => may([op], objects).authorizeKeptListing({ prefix, exact });
    expect(list({ under: 'a' }, '', false)).toEqual([{ prefix: 'a/', exact: false }]);
    expect(list({ name: 'ab' }, 'ab', true)).toEqual([{ prefix: 'ab', exact: true }]);
    expect(refusal(() => list({ name: 'ab' }, 'a', true))).toMatch(/^out_of_scope: This request may not open/);
  });
});
