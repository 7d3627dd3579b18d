import { decodeJwt } from 'jose';
import { FIND_MISSING_PRINCIPALS, ISSUE_DOMAIN_TOKEN, READ_SESSION, signServiceToken } from '#service-api';
import { startUas } from '#uas';
import { freshSettings, http, ok, startDomain, wordingOf } from '../../harness/index.js';

let north;
const gql = (query, user?) => north.gql('uas', query, undefined, user);
const signIn = (username, password = north.password, at = north.urls.uas) =>
  http(`${at}/v1/sessions`, { json: { username, password } });
const addMembers = (group, members) =>
  gql(`mutation { addGroupMembers(group: "${group}", members: ${JSON.stringify(members)}) { name } }`);
const refusal = (code) => ({ code });

beforeAll(async () => {
  north = await startDomain('north.example');
  await north.addUser('member');
  await north.addUser('auditor', ['AUDITOR']);
  await north.addGroup('lab', ['User:Member@North.Example']);
  await north.addGroup('research', ['group:lab']);
});
afterAll(() => north?.close());

describe('a domain', () => {
  test('gets one set of keys and one administrator when two processes start together, and keeps its name', async () => {
    const first = await freshSettings();
    const second = await freshSettings({ database: first.database, masterKey: first.masterKey });
    const firstAdministrator = { name: 'root', password: 'another password' };
    const running = await Promise.all([first, second].map((settings) => startUas(settings, { firstAdministrator })));
    try {
      const [a, b] = await Promise.all(running.map(({ url }) => ok(`${url}/.well-known/hansa`)));
      expect([a.fingerprint, a.keys]).toEqual([b.fingerprint, b.keys]);
      expect((await signIn('root', 'another password', second.url)).status).toBe(200);
      // Each domain in the process checks passwords against its own users.
      expect((await signIn('root', 'another password')).code).toBe('bad_login');
      expect((await signIn('member')).status).toBe(200);
    } finally {
      await Promise.all(running.map((service) => service.stop(0)));
    }
    await expect(startUas({ ...first, domain: 'other.example' })).rejects.toMatchObject(
      refusal('invalid_configuration'),
    );
  });
});

describe('signing in', () => {
  test('takes the name short or in full, in any case', async () => {
    for (const name of ['member', 'MEMBER@North.Example']) {
      const { json, headers } = await signIn(name);
      expect(json.user).toBe('user:member@north.example');
      expect(headers['cache-control']).toBe('no-store');
    }
  });

  test('answers an unknown user exactly as it does a wrong password', async () => {
    await gql('mutation { createUser(input: { name: "keyless" }) { name } }');
    const wrong = await signIn('member', 'not the password');
    expect(wrong.code).toBe('bad_login');
    for (const name of ['nobody', 'keyless', 'member@south.example', 'nul\0', '']) {
      expect(wordingOf(await signIn(name))).toBe(wordingOf(wrong));
    }
  });

  test('stores and logs neither the password nor the token', async () => {
    const { token } = (await signIn('member')).json;
    const rows = await north.sql(
      'uas',
      'SELECT u::text AS row FROM users u UNION SELECT s::text FROM sessions s UNION SELECT c::text FROM changes c',
    );
    const kept = JSON.stringify([rows, north.logLines]);
    expect(kept).toContain('$argon2id$');
    for (const secret of [north.password, token, Buffer.from(token).toString('hex')])
      expect(kept).not.toContain(secret);
  });

  test('a session stops working when it is ended or expires, and others go on', async () => {
    const [ended, expired, kept] = [await signIn('member'), await signIn('member'), await signIn('member')].map(
      ({ json }) => json.token,
    );
    expect((await http(`${north.urls.uas}/v1/sessions/current`, { method: 'DELETE', token: ended })).status).toBe(204);
    await north.sql('uas', 'UPDATE sessions SET expires_at = now() WHERE token_digest = sha256($1)', [
      Buffer.from(expired),
    ]);
    const use = async (token) => (await http(`${north.urls.uas}/v1/domains/north.example`, { token })).status;
    expect([await use(ended), await use(expired), await use(kept)]).toEqual([401, 401, 200]);
  });
});

describe('users and groups', () => {
  test('a name is given out once, even after what it named is deleted', async () => {
    await expect(north.addUser('MEMBER')).rejects.toMatchObject(refusal('already_exists'));
    await north.sql('uas', `INSERT INTO principals VALUES ('group:gone@north.example', now())`);
    await expect(north.addGroup('gone')).rejects.toThrow('was deleted');
  });

  test.each([
    ['name: "a b"', 'invalid_name'],
    ['name: "ann@south.example"', 'invalid_name'],
    ['name: "ann", password: "short"', 'invalid_request'],
    ['name: "ann", displayName: "\\u0000"', 'invalid_request'],
    ['name: "ann", email: "nowhere"', 'invalid_request'],
  ])('a user with %s is refused', async (fields, code) => {
    await expect(gql(`mutation { createUser(input: { ${fields} }) { name } }`)).rejects.toMatchObject({ code });
  });

  test('a user is in the groups above their own, and is asserted so at home', async () => {
    const groups = ['group:lab@north.example', 'group:research@north.example'];
    expect((await gql('{ me { groups { nodes } } }', 'member')).me.groups.nodes).toEqual(groups);
    expect(decodeJwt(await north.assertion('member', 'north.example')).groups).toEqual(groups);
  });

  test('members are added all or none', async () => {
    await expect(addMembers('lab', ['auditor', 'ghost'])).rejects.toThrow('user:ghost@north.example');
    await expect(addMembers('lab', ['user:member@south.example'])).rejects.toMatchObject(refusal('invalid_request'));
    await addMembers('lab', ['member']);
    expect((await gql('{ group(name: "LAB") { members { nodes } } }')).group.members.nodes).toEqual([
      'user:member@north.example',
    ]);
  });

  test('a cycle is refused, also when two additions would close it together', async () => {
    await expect(addMembers('lab', ['group:lab'])).rejects.toMatchObject(refusal('conflict'));
    await expect(addMembers('lab', ['group:research'])).rejects.toMatchObject(refusal('conflict'));
    for (let round = 0; round < 8; round++) {
      const [a, b] = [`a${round}`, `b${round}`];
      await Promise.all([north.addGroup(a), north.addGroup(b)]);
      const outcomes = await Promise.allSettled([addMembers(a, [`group:${b}`]), addMembers(b, [`group:${a}`])]);
      expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    }
  });

  test('lists are searched and paged, also inside another list', async () => {
    const { users } = await gql(
      '{ users(search: "M") { nodes { name roles groups(first: 1) { nodes totalCount pageInfo { endCursor } } } } }',
    );
    expect(users.nodes).toMatchObject([
      { name: 'admin', roles: ['ADMINISTRATOR'], groups: { nodes: [], totalCount: 0 } },
      { name: 'member', roles: [], groups: { nodes: ['group:lab@north.example'], totalCount: 2 } },
    ]);
    const after = users.nodes[1].groups.pageInfo.endCursor;
    const { user } = await gql(
      `{ user(name: "member") { next: groups(after: "${after}") { nodes } found: groups(search: "SEARCH") { nodes } } }`,
    );
    expect([user.next.nodes, user.found.nodes]).toEqual([
      ['group:research@north.example'],
      ['group:research@north.example'],
    ]);
  });
});

describe('permissions', () => {
  test.each([
    'users { totalCount }',
    'user(name: "admin") { name }',

    'peers { totalCount }',
    'peer(name: "a.example") { name }',
    'domainGroups { totalCount }',
    'signingKeys { id }',
    'sessions(user: "admin") { totalCount }',
    'changes { totalCount }',
  ])('an auditor may read %s, and an ordinary user may not', async (field) => {
    await gql(`{ ${field} }`, 'auditor');
    await expect(gql(`{ ${field} }`, 'member')).rejects.toMatchObject(refusal('forbidden'));
  });

  test.each([
    'createUser(input: { name: "x" })',
    'createGroup(input: { name: "x" })',
    'addGroupMembers(group: "lab", members: [])',
    'pairPeer(input: { domain: "x", url: "x", fingerprint: "x" })',
    'createVirtualGroup(input: { name: "x" })',
    'inviteDomain(virtualGroup: "x", domain: "x")',
    'approveInvitation(virtualGroup: "x")',
    'addContribution(virtualGroup: "x", members: [])',
  ])('only an administrator may %s', async (field) => {
    for (const user of ['member', 'auditor']) {
      await expect(gql(`mutation { ${field} { name } }`, user)).rejects.toMatchObject(refusal('forbidden'));
    }
  });

  test("the internal routes answer the domain's own services and nobody else", async () => {
    const call = (path, token, json?) => http(north.urls.uas + path, { token, json });
    const aas = await signServiceToken(north.settings.uas, 'aas', 'uas');
    const principals = ['user:member@north.example', 'group:none@north.example', 'user:x@south.example', 'public'];
    expect((await call(FIND_MISSING_PRINCIPALS.path, aas, { principals })).json).toEqual({
      missing: ['group:none@north.example'],
    });
    expect((await call(READ_SESSION.path, aas, { token: await north.token('auditor') })).json.roles).toEqual([
      'auditor',
    ]);
    expect((await call('/internal/v1/feed', aas)).json.entries).toMatchObject([{ key: 'peer/north.example' }]);

    const admin = await north.token();
    for (const { path } of [FIND_MISSING_PRINCIPALS, READ_SESSION, ISSUE_DOMAIN_TOKEN])
      expect((await call(path, admin, {})).code).toBe('forbidden');
    expect((await call('/internal/v1/feed', admin)).code).toBe('forbidden');
    const manager = await signServiceToken(north.settings.uas, 'securityManager', 'uas');
    expect((await call(ISSUE_DOMAIN_TOKEN.path, manager, { audience: 'south.example' })).code).toBe('forbidden');
  });
});
