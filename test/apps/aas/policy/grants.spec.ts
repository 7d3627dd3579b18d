import fc from 'fast-check';
import { inspect, narrowRules, rulesCover } from '#capability';
import { Database } from '#database';
import { anchorOf } from '#service-api';
import { overlappingGrants } from '../../../../apps/aas/src/decisions/credentials/overlapping-grants.js';
import { deriveRules } from '../../../../apps/aas/src/policy/grants/grant-rules.js';
import { formVirtualGroup, join, pair, startDomain } from '../../../harness/index.js';

let south, north;

const CREATE = 'mutation ($input: CreateGrantInput!) { createGrant(input: $input) { id principal createdBy } }';
const create = (input, user) =>
  south.gql(
    'aas',
    CREATE,
    { input: { namespace: 'team', principal: 'user:bob', operations: ['read'], ...input } },
    user,
  );
const remove = (id, user) => south.gql('aas', `mutation { deleteGrant(id: "${id}") { id } }`, {}, user);
const list = (namespace, user) => south.gql('aas', `{ grants(namespace: "${namespace}") { nodes { id } } }`, {}, user);
const rulesOf = async (user, namespace, rules, from = south) =>
  inspect((await from.credential(user, south, namespace, { rules })).chain).links[0].rules;
const refused = (promise, code) => expect(promise).rejects.toMatchObject({ code });

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 0 });
  north = await startDomain('north.example');
  for (const name of ['ann', 'bob']) await south.addUser(name);
  await south.addUser('auditor', ['AUDITOR']);
  await south.addGroup('leads', ['user:ann@south.example']);
  await south.gql(
    'securityManager',
    'mutation { createNamespace(input: { name: "team", owners: ["group:leads"] }) { name } }',
  );
});
afterAll(() => Promise.all([south?.close(), north?.close()]));

describe('managing grants', () => {
  it('is for owners and administrators, while auditors only read and others do neither', async () => {
    const { createGrant: grant } = await create({ principal: 'User:Bob' }, 'ann');
    expect(grant).toMatchObject({ principal: 'user:bob@south.example', createdBy: 'user:ann@south.example' });
    for (const user of ['bob', 'auditor']) {
      await refused(create({ operations: ['delete'] }, user), 'forbidden');
      await refused(remove(grant.id, user), 'forbidden');
    }
    await refused(list('team', 'bob'), 'forbidden');
    const one = async (user) => (await south.gql('aas', `{ grant(id: "${grant.id}") { id } }`, {}, user)).grant;
    expect([await one('bob'), await one('ann')]).toEqual([null, { id: grant.id }]);
    expect((await list('TEAM@south.example', 'auditor')).grants.nodes).toEqual([{ id: grant.id }]);
    await refused(create({}), 'already_exists');

    expect(await rulesOf('bob', 'team')).toEqual([{ ops: ['read'] }]);
    await remove(grant.id, 'admin');
    await refused(rulesOf('bob', 'team'), 'not_granted');
    await refused(remove(grant.id), 'not_found');
    const { changes } = await south.gql('aas', '{ changes { nodes { actor action } } }');
    expect(changes.nodes).toEqual([
      { actor: 'user:admin@south.example', action: 'grant.delete' },
      { actor: 'user:ann@south.example', action: 'grant.create' },
    ]);
  });

  it('tells only those who see every namespace that one is missing', async () => {
    await refused(list('absent', 'admin'), 'not_found');
    await refused(list('absent', 'ann'), 'forbidden');
  });

  it.each([
    [{ principal: 'user:nobody' }, 'not_found'],
    [{ principal: 'vgroup:none' }, 'not_found'],
    [{ principal: 'bob' }, 'invalid_name'],
    [{ principal: 'user:ann@unpaired.example' }, 'untrusted_domain'],
    [{ principal: 'group:lab@north.example' }, 'invalid_request'],
    [{ principal: 'public', operations: ['read', 'create'] }, 'invalid_request'],
    [{ actionGroup: 'both' }, 'invalid_request'],
    [{ operations: null }, 'invalid_request'],
    [{ objects: {}, objectGroup: 'both' }, 'invalid_request'],
    [{ objectGroup: 'absent' }, 'not_found'],
    [{ until: '2020-01-01T00:00:00Z' }, 'invalid_request'],
    [{ operations: [] }, 'invalid_request'],
    [{ operations: ['fly'] }, 'invalid_request'],
    [{ objects: { pattern: '(' } }, 'invalid_request'],
    [{ objects: { under: '../x' } }, 'invalid_request'],
    [{ objects: { maxSize: 1.5 } }, 'invalid_request'],
    [{ objects: { metadata: [{ key: 'a', value: '\0' }] } }, 'invalid_request'],
    [{ objects: { metadata: ['1', '2'].map((value) => ({ key: 'a', value })) } }, 'invalid_request'],
  ])('refuses %j as %s', (input, code) => refused(create(input), code));

  it('gives a selector back as it was given, and pages in order of age', async () => {
    await south.addNamespace('paged');
    const objects = { under: 'a', maxSize: 2 ** 40, metadata: [{ key: 'k', value: '"<é>\'' }] };
    await south.grant('paged', 'user:bob', ['list'], objects);
    const last = await south.grant('paged', 'user:ann', ['list']);
    const page = async (after) => {
      const fields = 'totalCount pageInfo { endCursor } nodes { id objects { under maxSize metadata { key value } } }';
      const query = `query ($after: String) { grants(namespace: "paged", first: 1, after: $after) { ${fields} } }`;
      return (await south.gql('aas', query, { after })).grants;
    };
    const first = await page();
    expect(first).toMatchObject({ totalCount: 2, nodes: [{ objects }] });
    expect((await page(first.pageInfo.endCursor)).nodes).toMatchObject([{ id: last }]);
  });
});

describe('the decision', () => {
  it('gives an owner everything, and an administrator who is no owner nothing', async () => {
    expect((await rulesOf('ann', 'team'))[0].ops).toHaveLength(8);
    await refused(rulesOf('admin', 'team'), 'not_granted');
  });

  it('joins the grants to a user, their groups and their domain, right after pairing', async () => {
    await south.addNamespace('mixed');
    await refused(rulesOf('admin', 'mixed', undefined, north), 'bad_assertion');
    await pair(north, south);
    await south.grant('mixed', 'user:admin@north.example', ['read'], { under: 'a' });
    await south.grant('mixed', 'domain:north.example', ['list'], { under: 'a/' });
    await south.grant('mixed', 'group:leads', ['delete']);
    expect(await rulesOf('admin', 'mixed', undefined, north)).toEqual([
      { ops: ['read', 'list'], objects: { under: 'a' } },
    ]);
    expect(await rulesOf('ann', 'mixed')).toEqual([{ ops: ['delete'] }]);
    await refused(rulesOf('admin', 'mixed', [{ ops: ['read'], objects: { under: 'ab' } }], north), 'not_granted');
  });

  it('finds by anchor all that reading every grant would', async () => {
    const database = south.provider('aas', Database);
    const path = fc
      .array(fc.constantFrom('a', 'a0', 'a.', '\u{10FFFF}'), { minLength: 1, maxLength: 3 })
      .map((s) => s.join('/'));
    const name = fc.tuple(path, fc.constantFrom('', '/')).map((parts) => parts.join(''));
    const objects = fc.record({ name, under: name, maxSize: fc.nat(2) }, { requiredKeys: [] });
    const rule = fc.record({ ops: fc.subarray(['read', 'list'], { minLength: 1 }), objects });
    let run = 0;
    const property = fc.asyncProperty(
      fc.array(rule),
      fc.array(rule, { minLength: 1, maxLength: 3 }),
      async (all, asked) => {
        const namespace = `random-${++run}`;
        await database.rows(
          `INSERT INTO grants (namespace, principal, operations, selector, anchor, created_by)
         SELECT $1, 'p', *, 'system' FROM json_to_recordset($2) AS r (ops text[], objects jsonb, anchor text)`,
          [namespace, JSON.stringify(all.map((one) => ({ ...one, anchor: anchorOf(one.objects) })))],
        );
        await deriveRules(database, { namespace });
        const found = await overlappingGrants(database, namespace, ['p'], asked);
        return rulesCover(narrowRules(found, asked).rules, narrowRules(all, asked).rules);
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 200 });
  });

  it('reads a few pages among 100,000 grants, and asks for a narrower request when they do not fit', async () => {
    await south.addNamespace('many');
    await south.sql(
      'aas',
      `INSERT INTO grants (namespace, principal, operations, selector, anchor, created_by)
       SELECT 'many@south.example', 'user:bob@south.example', '{read}', jsonb_build_object('name', name), name, 'system'
       FROM (SELECT 'd' || n / 10 || '/' || n AS name FROM generate_series(1, 100000) AS n) AS names; ANALYZE grants`,
    );
    await deriveRules(south.provider('aas', Database), { namespace: 'many@south.example' });
    await south.sql('aas', 'ANALYZE grant_rules');
    const asked = [{ ops: ['read'], objects: { under: 'd500' } }];
    expect(await rulesOf('bob', 'many', asked)).toHaveLength(10);
    const tooWide = { code: 'limit_exceeded', message: expect.stringMatching(/Narrow the request/) };
    await expect(rulesOf('bob', 'many')).rejects.toMatchObject(tooWide);

    let pages = 0;
    const explaining = {
      async rows(text, values) {
        const [
          {
            'QUERY PLAN': [{ Plan }],
          },
        ] = await south.sql('aas', `EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ${text}`, values);
        pages += Plan['Shared Hit Blocks'] + Plan['Shared Read Blocks'];
        return south.sql('aas', text, values);
      },
    };
    const principals = ['user:bob@south.example', 'domain:south.example'];
    expect(await overlappingGrants(explaining, 'many@south.example', principals, asked)).toHaveLength(10);
    expect(pages).toBeLessThan(60);

    await south.grant('many', 'user:bob', ['read']);
    expect(await rulesOf('bob', 'many')).toEqual([{ ops: ['read'] }]);
  });
});

describe('a principal of another domain', () => {
  const warned = async (mutation) =>
    Object.values(await south.gql('aas', `mutation { ${mutation} { warnings } }`))[0].warnings;
  const grant = (principal) =>
    warned(`createGrant(input: { namespace: "warned", principal: "${principal}", operations: ["read"] })`);
  const ask = (principal, user) =>
    south.gql('aas', `{ principalWarnings(namespace: "warned", principal: "${principal}") }`, {}, user);
  const saying = (text) => [expect.stringContaining(text)];

  beforeAll(async () => {
    await pair(north, south);
    await south.addNamespace('warned');
  });

  it('is granted with a warning until it is a virtual group that this domain is in', async () => {
    const climate = await formVirtualGroup(north, 'climate');
    expect((await ask(climate)).principalWarnings).toEqual(saying('has not joined'));
    await join(north, climate, south);
    expect(await grant(climate)).toEqual([]);
    expect(await grant('vgroup:climat@north.example')).toEqual(saying('vgroup:climat@north.example does not exist'));
    await refused(ask(climate, 'bob'), 'forbidden');
  });

  it('is said to be unchecked if it is a user, and unknown if a ban names no known domain', async () => {
    expect(await grant('user:nobody@north.example')).toEqual(saying('cannot check'));
    for (const principal of ['domain:north.example', 'user:bob', 'public']) expect(await grant(principal)).toEqual([]);
    const ban = 'createBan(input: { namespace: "warned", principal: "domain:nort.example", reason: "Abuse" })';
    expect(await warned(ban)).toEqual(saying('nort.example is not known'));
  });
});
