import { inspect } from '#capability';
import { attempt, identityTicket } from '../../../harness/holders.js';
import { eventually, http, startFederation } from '../../../harness/index.js';

let federation, north, west, south, scientists;
let count = 0;

const refused = (promise, code) => expect(promise).rejects.toMatchObject({ code });
const run = async (field, user) => (await south.gql('aas', `mutation { it: ${field} }`, {}, user)).it;
const read = async (field, user) => (await south.gql('aas', `{ it: ${field} }`, {}, user)).it;
const grant = (ns, principal, terms) =>
  run(`createGrant(input: { namespace: "${ns}", principal: "${principal}", ${terms} }) { id pendingDcs }`);
const group = (mutation, ns, content, user, select = 'name') =>
  run(`${mutation}(input: { namespace: "${ns}", name: "g", ${content} }) { ${select} }`, user);
const ban = (principal, ns, user) =>
  run(
    `createBan(input: { principal: "${principal}", reason: "Lost laptop", ${ns ? `namespace: "${ns}"` : ''} }) { id pendingDcs }`,
    user,
  );
const lift = (id, user) => run(`deleteBan(id: "${id}") { id }`, user);
const firstLink = (credential) => inspect(credential.chain).links[0];
const get = (ns, object, credential) => attempt(south.dataUrl(ns, object), credential);
const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds;
const until = (time) => `until: "${new Date(time * 1000).toISOString()}"`;

/** One that holds `a/x` and `b/x`, and is owned by admin and the group `owners`. */
async function namespace() {
  const name = `space-${++count}`;
  await south.gql(
    'securityManager',
    `mutation { createNamespace(input: { name: "${name}", owners: ["admin", "group:owners"] }) { name } }`,
  );
  const credential = await south.credential('admin', south, name);
  for (const object of ['a/x', 'b/x']) {
    await eventually(async () =>
      expect(await attempt(south.dataUrl(name, object), credential, { method: 'PUT', body: 'x' })).toBe(201),
    );
  }
  return name;
}

beforeAll(async () => {
  federation = await startFederation();
  ({ north, west, south, scientists } = federation);
  await south.addUser('owner');
  await south.addUser('auditor', ['AUDITOR']);
  await south.addGroup('owners', ['user:owner@south.example']);
});
afterAll(() => federation?.close());

describe('action groups and object groups', () => {
  it('change their grants at once, and revoke only what is no longer covered', async () => {
    const ns = await namespace();
    await group('createActionGroup', ns, 'operations: ["read", "list"]', 'owner');
    await group('createObjectGroup', ns, 'objects: [{ under: "a" }, { name: "b/x" }]', 'owner');
    await grant(ns, scientists, 'actionGroup: "G", objectGroup: "g"');
    const wide = await west.credential('member', south, ns);
    const narrow = await west.credential('member', south, ns, { rules: [{ ops: ['read'], objects: { under: 'a' } }] });
    expect([await get(ns, 'a/x', wide), await get(ns, 'b/x', wide)]).toEqual([200, 200]);

    expect(
      await group('updateObjectGroup', ns, 'objects: [{ under: "a" }]', 'owner', 'pendingDcs objects { under }'),
    ).toEqual({ pendingDcs: [], objects: [{ under: 'a' }] });
    expect([await get(ns, 'a/x', wide), await get(ns, 'a/x', narrow)]).toEqual(['revoked', 200]);
    await group('updateActionGroup', ns, 'operations: ["list"]');
    expect(await get(ns, 'a/x', narrow)).toBe('revoked');
    expect(firstLink(await west.credential('member', south, ns)).rules).toEqual([
      { ops: ['list'], objects: { under: 'a' } },
    ]);
  });

  it.each([
    ['ActionGroup', 'actionGroup', 'operations: ["read"]', 'actionGroup: "g"'],
    ['ObjectGroup', 'objectGroup', 'objects: [{}]', 'operations: ["read"], objectGroup: "g"'],
  ])('lets only owners manage an %s, which stays while it is in use', async (type, field, content, terms) => {
    const ns = await namespace();
    const remove = (user) => run(`delete${type}(namespace: "${ns}", name: "g") { name }`, user);
    const list = (user) => read(`${field}s(namespace: "${ns}") { nodes { name } }`, user);
    const one = (user) => read(`${field}(namespace: "${ns}", name: "g") { name }`, user);
    await group(`create${type}`, ns, content, 'owner');
    await refused(group(`create${type}`, ns, content), 'already_exists');
    for (const user of ['member', 'auditor']) {
      for (const verb of ['create', 'update']) await refused(group(verb + type, ns, content, user), 'forbidden');
      await refused(remove(user), 'forbidden');
    }
    for (const look of [list, one]) await refused(look('member'), 'forbidden');
    expect(await list('auditor')).toEqual({ nodes: [{ name: 'g' }] });
    const { id } = await grant(ns, 'user:member', terms);
    await refused(grant(ns, 'user:member', terms), 'already_exists');
    await refused(remove(), 'conflict');
    await run(`deleteGrant(id: "${id}") { id }`);
    await remove('owner');
    expect(await one()).toBeNull();
  });
});

describe('a grant with an end', () => {
  it('caps a credential at the last time that its rules are covered', async () => {
    const ns = await namespace();
    const [soon, later] = [inSeconds(600), inSeconds(1200)];
    await grant(ns, 'user:member', `operations: ["read", "list"], ${until(soon)}`);
    await grant(ns, 'group:lab', `operations: ["read"], ${until(later)}`);
    await grant(ns, 'group:research', 'operations: ["read"], objects: { under: "a" }');
    const expiry = async (rules) => firstLink(await south.credential('member', south, ns, { rules })).exp;
    expect(await expiry()).toBe(soon);
    expect(await expiry([{ ops: ['read'] }])).toBe(later);
    expect(await expiry([{ ops: ['read'], objects: { under: 'a' } }])).toBeGreaterThan(later);
  });

  it('revokes, when it ends, a credential that had come to rest on it', async () => {
    const ns = await namespace();
    const lasting = await grant(ns, 'user:member', 'operations: ["read"]');
    const credential = await south.credential('member', south, ns);
    const { id } = await grant(ns, 'group:lab', `operations: ["read"], ${until(inSeconds(600))}`);
    await run(`deleteGrant(id: "${lasting.id}") { id }`);
    expect(await get(ns, 'a/x', credential)).toBe(200);
    await south.sql(
      'aas',
      'WITH a AS (UPDATE grants SET until = now() WHERE id = $1) UPDATE grant_rules SET until = now() WHERE grant_id = $1',
      [id],
    );
    await refused(south.credential('member', south, ns), 'not_granted');
    await eventually(async () => expect(await get(ns, 'a/x', credential)).toBe('revoked'));
  });
});

describe('a public grant', () => {
  it("needs no credential, counts for an introduced domain's users, and stops when it is deleted", async () => {
    const ns = await namespace();
    const { id, pendingDcs } = await grant(ns, 'public', 'operations: ["read"], objects: { under: "a" }');
    expect([pendingDcs, await get(ns, 'a/x'), await get(ns, 'b/x')]).toEqual([[], 200, 'credential_required']);
    const credential = await west.credential('outsider', south, ns);
    expect(await get(ns, 'a/x', credential)).toBe(200);
    expect(await run(`deleteGrant(id: "${id}") { pendingDcs }`)).toEqual({ pendingDcs: [] });
    expect([await get(ns, 'a/x'), await get(ns, 'a/x', credential)]).toEqual(['credential_required', 'revoked']);
  });

  it('cannot come to write, or pass 1,000 rules, through its groups', async () => {
    const ns = await namespace();
    await group('createActionGroup', ns, 'operations: ["read"]');
    const create =
      'mutation ($objects: [SelectorInput!]!, $ns: String!) { createObjectGroup(input: { namespace: $ns, name: "g", objects: $objects }) { name } }';
    await south.gql('aas', create, { ns, objects: Array.from({ length: 1000 }, (_, n) => ({ name: `n${n}` })) });
    await grant(ns, 'public', 'actionGroup: "g", objectGroup: "g"');
    await refused(group('updateActionGroup', ns, 'operations: ["read", "delete"]'), 'invalid_request');
    await refused(grant(ns, 'public', 'operations: ["list"]'), 'limit_exceeded');
    expect(await read(`actionGroup(namespace: "${ns}", name: "g") { operations }`)).toEqual({ operations: ['read'] });
    await group('updateObjectGroup', ns, 'objects: [{ under: "b" }]');
    expect(await get(ns, 'b/x')).toBe(200);
  });
});

describe('a ban', () => {
  it('beats ownership in its namespace alone, and cannot be lifted by the banned owner', async () => {
    const [ns, other] = [await namespace(), await namespace()];
    const [here, there] = [await south.credential('owner', south, ns), await south.credential('owner', south, other)];
    const { id } = await ban('user:owner', ns);
    expect([await get(ns, 'a/x', here), await get(other, 'a/x', there)]).toEqual(['revoked', 200]);
    await expect(south.credential('owner', south, ns)).rejects.toThrow(/Lost laptop/);
    await refused(lift(id, 'owner'), 'forbidden');
    const setOwners = (name) =>
      south.gql(
        'securityManager',
        `mutation { setNamespaceOwners(namespace: "${name}", owners: ["owner", "member"]) { name } }`,
        {},
        'owner',
      );
    await refused(setOwners(ns), 'forbidden');
    await setOwners(other);
    await refused(ban('user:owner', ns), 'already_exists');
    await lift(id);
    expect(await get(ns, 'a/x', await south.credential('owner', south, ns))).toBe(200);
  });

  it('shuts an introduced domain out of every namespace, and only an administrator does that', async () => {
    const credential = await west.credential('member', south, 'fedstore');
    for (const user of ['owner', 'auditor']) await refused(ban('domain:west.example', undefined, user), 'forbidden');
    await refused(ban('domain:west.example', 'fedstore', 'member'), 'forbidden');
    const { id } = await ban('domain:west.example');
    expect(await get('fedstore', 'x', credential)).toBe('revoked');
    await refused(west.credential('member', south, 'fedstore'), 'not_granted');
    await refused(identityTicket(west, 'member', south), 'not_granted');
    await north.credential('member', south, 'fedstore');
    await refused(read('bans { totalCount }', 'owner'), 'forbidden');
    expect(await read('bans { nodes { id } }', 'auditor')).toEqual({ nodes: [{ id }] });
    await refused(lift(id, 'owner'), 'forbidden');
    await lift(id);
  });

  it('names a user who exists, or a domain', async () => {
    await refused(ban('group:lab'), 'invalid_request');
    await refused(ban('user:nobody'), 'not_found');
  });
});

describe('an explanation', () => {
  const FIELDS = 'outcome summary ban { reason } reasons { kind grant path confirmed conditions { type } }';
  const explain = (ns, user, operation, object, caller = 'auditor') =>
    read(
      `explainAccess(namespace: "${ns}", user: "${user}", operation: "${operation}", object: "${object}") { ${FIELDS} }`,
      caller,
    );
  const ask = (assertion, ns) =>
    http(`${south.urls.aas}/v1/explanations`, {
      json: { assertion, namespace: `${ns}@south.example`, operation: 'read', object: 'x' },
    });

  it('gives the path of a local user through nested groups, to those who may read the policy', async () => {
    const path = [
      'user:member@south.example',
      'group:lab@south.example',
      'group:research@south.example',
      'domain:south.example',
      scientists,
    ];
    expect(await explain('fedstore', 'member', 'delete', 'shared/x')).toMatchObject({
      outcome: 'ALLOWED',
      reasons: [{ kind: 'GRANT', path, confirmed: true }],
    });
    expect(await explain('fedstore', 'member', 'delete', 'x')).toMatchObject({ outcome: 'REFUSED', reasons: [] });
    await refused(explain('fedstore', 'member', 'read', 'x', 'member'), 'forbidden');
  });

  it('leaves the step inside another domain to that domain', async () => {
    for (const domain of ['north.example', 'west.example']) {
      expect(await explain('fedstore', `outsider@${domain}`, 'read', 'x')).toMatchObject({
        outcome: 'UNCONFIRMED',
        summary: expect.stringContaining(`for ${domain} to confirm`),
        reasons: [{ confirmed: false, path: [`user:outsider@${domain}`, `domain:${domain}`, scientists] }],
      });
    }
    expect((await explain('fedstore', 'member@unknown.example', 'read', 'x')).outcome).toBe('REFUSED');
  });

  it('shows ownership, the conditions that remain, and a ban', async () => {
    const ns = await namespace();
    const { id } = await grant(
      ns,
      'domain:north.example',
      'operations: ["read"], objects: { pattern: "png$", type: "image/*" }',
    );
    expect((await explain(ns, 'owner', 'delete', 'x', 'owner')).reasons).toMatchObject([
      { kind: 'OWNERSHIP', path: ['user:owner@south.example', 'group:owners@south.example'] },
    ]);
    const about = (object) => explain(ns, 'member@north.example', 'read', object);
    expect(await about('a.png')).toMatchObject({
      outcome: 'CONDITIONAL',
      reasons: [{ grant: id, conditions: { type: 'image/*' } }],
    });
    expect((await about('a.txt')).outcome).toBe('REFUSED');
    await ban('user:member@north.example', ns, 'owner');
    expect(await about('a.png')).toMatchObject({ outcome: 'REFUSED', ban: { reason: 'Lost laptop' }, reasons: [] });
  });

  it('answers anyone with an assertion about themselves, without showing which namespaces exist', async () => {
    const [member, outsider] = [
      await west.assertion('member', south.name),
      await west.assertion('outsider', south.name),
    ];
    expect((await ask(member, 'fedstore')).json).toMatchObject({
      outcome: 'allowed',
      reasons: [{ confirmed: true, path: ['user:member@west.example', 'domain:west.example', scientists] }],
    });
    const { text, json } = await ask(outsider, 'fedstore');
    expect(json.outcome).toBe('refused');
    expect((await ask(outsider, 'absent')).text).toBe(text.replace('fedstore', 'absent'));
    expect((await ask(await west.assertion('member', north.name), 'fedstore')).code).toBe('bad_assertion');
  });
});
