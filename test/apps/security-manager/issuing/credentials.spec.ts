import { bearerToken, delegate, inspect, METHODS } from '#capability';
import { unixNow } from '#federation';
import { http, ok, startDomain } from '../../../harness/index.js';

const DAY = 86_400;
let south, assertion;

const url = () => `${south.urls.securityManager}/v1/credentials`;
const ask = (request) => http(url(), { json: { assertion, namespace: 'docs@south.example', ...request } });
const read = (credential, name) => http(south.dataUrl('docs', name), { token: bearerToken(credential) });
const gql = (query, user) => south.gql('securityManager', query, {}, user);
const refused = (promise, code) => expect(promise).rejects.toMatchObject({ code });

beforeAll(async () => {
  south = await startDomain('south.example', {
    resources: true,
    options: { securityManager: { maxCredentialSeconds: DAY } },
  });
  for (const name of ['ann', 'bob']) await south.addUser(name);
  await south.addUser('auditor', ['AUDITOR']);
  await south.addNamespace('docs');
  const token = bearerToken(await south.credential('admin', south, 'docs'));
  for (const name of ['a.txt', 'b.txt', 'a.pdf'])
    await ok(south.dataUrl('docs', name), { method: 'PUT', token, body: name });
  await south.grant('docs', 'user:ann', ['read'], { pattern: 'txt$' });
  assertion = await south.assertion('ann', south.name);
});
afterAll(() => south?.close());

describe('a credential', () => {
  it('by default holds all that is granted, for an hour, by every method, and is delegable', async () => {
    const before = unixNow();
    for (const { status, headers, json } of [
      await ask(),
      await http(`${url()}/docs@south.example`, { token: assertion }),
    ]) {
      expect([status, headers['cache-control'], json.endpoints]).toEqual([200, 'no-store', [south.urls.dc1]]);
      const { links, exp } = inspect(json.chain);
      const rules = [{ ops: ['read'], objects: { pattern: 'txt$' } }];
      expect(links).toMatchObject([{ rules, methods: METHODS, delegable: true, audit: 'user:ann@south.example' }]);
      expect(exp).toBeGreaterThanOrEqual(before + 3600);
      expect(exp).toBeLessThanOrEqual(unixNow() + 3600);
    }
  });

  it('allows only what was both granted and asked for, even when each has a pattern', async () => {
    const rules = [{ ops: ['read', 'delete'], objects: { pattern: '^a' } }];
    const { json } = await ask({ rules, delegable: false, methods: ['bearer'], ttl: DAY });
    expect(inspect(json.chain)).toMatchObject({ operations: ['read'], methods: ['bearer'], delegable: false });
    const statuses = await Promise.all(
      ['a.txt', 'b.txt', 'a.pdf'].map(async (name) => (await read(json, name)).status),
    );
    expect(statuses).toEqual([200, 403, 403]);
  });

  it.each([
    [{ ttl: DAY + 1 }, 'limit_exceeded'],
    [{ ttl: 0 }, 'invalid_request'],
    [{ methods: [] }, 'invalid_request'],
    [{ rule: [] }, 'invalid_request'],
    [{ rules: [] }, 'invalid_request'],
    [{ rules: [{ ops: ['read'], objects: { pattern: '(' } }] }, 'invalid_request'],
    [{ rules: [{ ops: ['delete'] }] }, 'not_granted'],
    [{ namespace: 'absent@south.example' }, 'not_granted'],
    [{ namespace: 'docs@north.example' }, 'not_granted'],
    [{ namespace: 'no good' }, 'invalid_name'],
    [{ assertion: 'x' }, 'bad_assertion'],
    [{ assertion: 'x', namespace: 'absent@south.example' }, 'bad_assertion'],
    [{ assertion: 'x', rules: [{ ops: ['read'], objects: { pattern: '(' } }] }, 'bad_assertion'],
  ])('is refused for %j as %s', async (request, code) => expect((await ask(request)).code).toBe(code));

  it('leaves room to delegate, or says to narrow the request', async () => {
    const named = (count, length) =>
      Array.from({ length: count }, (_, n) => ({ ops: ['read'], objects: { name: `${'x'.repeat(length)}${n}.txt` } }));
    const narrow = { code: 'limit_exceeded', detail: expect.stringMatching(/Narrow the request/) };
    expect(
      inspect(delegate((await ask({ rules: named(5, 1000) })).json, { rules: named(2, 1000) }).chain).links,
    ).toHaveLength(2);
    expect((await ask({ rules: named(8, 1000) })).json).toMatchObject(narrow);
    expect((await ask({ rules: named(8, 1000), delegable: false })).status).toBe(200);
    expect((await ask({ rules: named(20, 1000), delegable: false })).json).toMatchObject(narrow);
    expect((await ask({ rules: named(64, 1) })).status).toBe(200);
    expect((await ask({ rules: named(65, 1) })).code).toBe('limit_exceeded');
  });
});

describe('the ledger', () => {
  it('records each credential with its reasons, and never its key', async () => {
    const { json } = await ask();
    const [{ entry }] = await south.sql(
      'securityManager',
      'SELECT to_jsonb(c) AS entry FROM credentials AS c WHERE handle = $1',
      [inspect(json.chain).handles[0]],
    );
    const subject = 'user:ann@south.example';
    expect(entry).toMatchObject({
      chain: json.chain,
      subject,
      principals: [subject],
      standing: { subject },
      revoked_at: null,
    });
    expect(entry.grants).toHaveLength(1);
    expect(JSON.stringify(entry)).not.toContain(json.key);
  });

  it("shows users their own credentials, and auditors everyone's", async () => {
    await ask();
    const subjects = async (user, args = '(namespace: "docs")') => {
      const { credentials } = await gql(`{ credentials${args} { nodes { subject rules { operations } } } }`, user);
      return [...new Set(credentials.nodes.map(({ subject }) => subject))];
    };
    expect([await subjects('bob'), await subjects('bob', '')]).toEqual([[], []]);
    expect(await subjects('ann')).toEqual(['user:ann@south.example']);
    expect(await subjects('auditor', '')).toEqual(['user:ann@south.example', 'user:admin@south.example']);
  });
});

describe('a namespace', () => {
  const create = (input, user) =>
    gql(`mutation { createNamespace(input: { ${input} }) { name owners pendingDcs } }`, user);

  it('is created only by an administrator, and seen and handed on only by those entitled', async () => {
    for (const user of ['ann', 'auditor']) await refused(create('name: "own"', user), 'forbidden');
    expect((await create('name: "Own", owners: ["Ann"]')).createNamespace).toEqual({
      name: 'own@south.example',
      owners: ['user:ann@south.example'],
      pendingDcs: [],
    });
    const seen = (user) => gql('{ namespace(name: "own") { dcs { id } } namespaces { totalCount } }', user);
    expect(await seen('ann')).toEqual({ namespace: { dcs: [{ id: 'dc1' }] }, namespaces: { totalCount: 1 } });
    expect(await seen('bob')).toEqual({ namespace: null, namespaces: { totalCount: 0 } });
    expect((await seen('auditor')).namespaces.totalCount).toBe(2);

    const handOn = (user) => gql('mutation { setNamespaceOwners(namespace: "own", owners: ["bob"]) { owners } }', user);
    for (const user of ['bob', 'auditor']) await refused(handOn(user), 'forbidden');
    await handOn('ann');
    await refused(south.credential('ann', south, 'own'), 'not_granted');
    await expect(south.credential('bob', south, 'own')).resolves.toHaveProperty('key');
  });

  it.each([
    ['name: "docs"', 'already_exists'],
    ['name: "x"', 'invalid_name'],
    ['name: "new@north.example"', 'invalid_name'],
    ['name: "new", owners: []', 'invalid_request'],
    ['name: "new", owners: ["nobody"]', 'not_found'],
    ['name: "new", owners: ["ann@north.example"]', 'invalid_request'],
    ['name: "new", dcs: ["dc9"]', 'not_found'],
    ['name: "new", dcs: []', 'invalid_request'],
  ])('is not created with %s', async (input, code) => {
    await refused(create(input), code);
    expect(await gql('{ namespace(name: "new") { name } }')).toEqual({ namespace: null });
  });
});
