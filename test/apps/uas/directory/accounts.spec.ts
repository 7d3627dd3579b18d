import { formVirtualGroup, graphql, http, ok, startProcessDomain, wordingOf } from '../../../harness/index.js';

let domain;
const refusal = (code) => ({ code });
const run = (mutation, user) => domain.gql('uas', `mutation { ${mutation} }`, {}, user);
const signIn = (username, password = domain.password, address = '192.0.2.1') =>
  http(`${domain.urls.uas}/v1/sessions`, { json: { username, password }, headers: { 'x-forwarded-for': address } });
const tokenOf = async (...given) => (await signIn(...given)).json.token;
const works = (token) =>
  graphql(domain.urls.uas, token, '{ me { name } }').then(
    () => true,
    ({ code }) => code,
  );

beforeAll(async () => {
  domain = await startProcessDomain('north.example', {
    settings: { behindProxy: true },
    options: { uas: { signInFailures: 2 } },
  });
  for (const name of ['lead', 'ann', 'bob']) await domain.addUser(name);
  await domain.addUser('auditor', ['AUDITOR']);
});
afterAll(() => domain?.close());

describe('a manager', () => {
  const LISTS =
    '{ groups { nodes { name } } virtualGroups { nodes { name } } group(name: "other") { name } virtualGroup(name: "other") { name } }';

  beforeAll(async () => {
    await domain.addGroup('leads', ['lead']);
    for (const name of ['project', 'other']) {
      await domain.addGroup(name);
      await formVirtualGroup(domain, name);
    }
    await run('addGroupManagers(group: "project", managers: ["group:leads"]) { name }');
    await run('addContributionManagers(virtualGroup: "project", managers: ["lead"]) { name }');
  });

  const changes = (name) => [
    `addGroupMembers(group: "${name}", members: ["ann"]) { name }`,
    `removeGroupMembers(group: "${name}", members: ["ann"]) { name }`,
    `updateGroup(group: "${name}", input: { description: "Ours" }) { name }`,
    `addContribution(virtualGroup: "${name}", members: ["ann"]) { name }`,
    `removeContribution(virtualGroup: "${name}", members: ["ann"]) { name }`,
  ];

  it('changes one group and one contribution, and is recorded as having done so', async () => {
    for (const mutation of changes('project')) await run(mutation, 'lead');
    const { changes: recorded } = await domain.gql('uas', '{ changes(first: 5) { nodes { actor } } }', {}, 'auditor');
    expect(recorded.nodes).toEqual(Array(5).fill({ actor: 'user:lead@north.example' }));
  });

  it('changes no other, and neither a member nor an auditor changes any', async () => {
    for (const [name, user] of [
      ['other', 'lead'],
      ['project', 'ann'],
      ['project', 'auditor'],
    ]) {
      for (const mutation of changes(name))
        await expect(run(mutation, user)).rejects.toMatchObject(refusal('forbidden'));
    }
  });

  it('sees only what they manage, an ordinary user nothing, and an auditor all', async () => {
    const only = (nodes) => ({ groups: { nodes }, virtualGroups: { nodes }, group: null, virtualGroup: null });
    expect(await domain.gql('uas', LISTS, {}, 'lead')).toEqual(only([{ name: 'project' }]));
    expect(await domain.gql('uas', LISTS, {}, 'ann')).toEqual(only([]));
    expect(await domain.gql('uas', LISTS, {}, 'auditor')).toMatchObject({
      group: { name: 'other' },
      virtualGroup: { name: 'other' },
    });
  });

  it('stops being one at once', async () => {
    await run('removeGroupManagers(group: "project", managers: ["group:leads"]) { name }');
    await expect(run(changes('project')[0], 'lead')).rejects.toMatchObject(refusal('forbidden'));
  });
});

describe('a user', () => {
  it('who is disabled is signed out, and gets the answer of a wrong password until enabled', async () => {
    await domain.addUser('leaver');
    const token = await tokenOf('leaver');
    await run('disableUser(user: "leaver") { name }');
    expect(await works(token)).toBe('bad_login');
    expect(wordingOf(await signIn('leaver'))).toBe(wordingOf(await signIn('nobody')));
    await run('enableUser(user: "leaver") { name }');
    expect([await works(token), await works(await tokenOf('leaver'))]).toEqual(['bad_login', true]);
  });

  it('who is deleted leaves a name that nobody gets', async () => {
    await run('deleteUser(user: "leaver")');
    await expect(domain.addUser('leaver')).rejects.toMatchObject(refusal('already_exists'));
  });

  it.each([
    'disableUser(user: "admin") { name }',
    'deleteUser(user: "admin")',
    'updateUser(user: "admin", input: { roles: [] }) { name }',
  ])('who is the last administrator is kept from %s', (mutation) =>
    expect(run(mutation)).rejects.toMatchObject(refusal('conflict')),
  );

  it('changes their password with the old one, which ends their other sessions', async () => {
    const other = await tokenOf('bob');
    const change = (current) =>
      run(`changePassword(currentPassword: "${current}", password: "a new password") { name }`, 'bob');
    await expect(change('a guess')).rejects.toMatchObject(refusal('bad_login'));
    await change(domain.password);
    expect([
      await works(other),
      await works(await domain.token('bob')),
      await works(await tokenOf('bob', 'a new password')),
    ]).toEqual(['bad_login', true, true]);
  });
});

describe('sessions', () => {
  it('are listed and ended by their user or an administrator, and nobody else', async () => {
    await domain.token('ann');
    const token = await tokenOf('ann', domain.password, '192.0.2.7');
    const { sessions } = await domain.gql(
      'uas',
      '{ sessions { nodes { id current method address createdAt } } }',
      {},
      'ann',
    );
    expect(sessions.nodes).toMatchObject([
      { current: true },
      { current: false, method: 'password', address: '192.0.2.7' },
    ]);
    const end = `endSession(id: "${sessions.nodes[1].id}")`;
    for (const user of ['lead', 'auditor']) {
      await expect(run(end, user)).rejects.toMatchObject(refusal('not_found'));
      await expect(run('endSessions(user: "ann")', user)).rejects.toMatchObject(refusal('forbidden'));
    }
    await run(end, 'ann');
    expect(await works(token)).toBe('bad_login');
    expect(await run('endSessions(user: "ann")')).toEqual({ endSessions: 1 });
  });
});

describe('a service account', () => {
  it('signs in with a secret, whatever others guess, until the secret is deleted', async () => {
    await run('createUser(input: { name: "robot", kind: SERVICE }) { name }');
    const { createServiceSecret: made } = await run('createServiceSecret(user: "robot") { id secret }');
    for (let n = 0; n < 3; n++) await signIn('robot', 'a guess');
    expect((await signIn('lead', made.secret, '192.0.2.9')).code).toBe('bad_login');
    const token = await tokenOf('robot', made.secret);
    await ok(`${domain.urls.uas}/v1/assertions`, { token, json: { audience: 'south.example' } });
    const { user } = await domain.gql('uas', '{ user(name: "robot") { secrets { nodes { id createdAt } } } }');
    expect(user.secrets.nodes).toMatchObject([{ id: made.id }]);
    await run(`deleteServiceSecret(user: "robot", id: "${made.id}")`);
    expect([await works(token), (await signIn('robot', made.secret, '192.0.2.10')).code]).toEqual([
      'bad_login',
      'bad_login',
    ]);
  });

  it('has no password, and a person has no secret', async () => {
    for (const mutation of [
      'setPassword(user: "robot", password: "a password") { name }',
      'createServiceSecret(user: "lead") { id }',
    ]) {
      await expect(run(mutation)).rejects.toMatchObject(refusal('invalid_request'));
    }
  });
});

describe('sign-in', () => {
  it('is limited alike for a real and an unknown name, even in a burst, and not for other addresses', async () => {
    for (const name of ['auditor', 'unknown']) {
      const burst = await Promise.all(Array.from({ length: 5 }, () => signIn(name, 'a guess', '192.0.2.66')));
      expect(burst.map(({ status }) => status).sort()).toEqual([401, 401, 429, 429, 429]);
    }
    expect(await signIn('auditor', domain.password, '192.0.2.66')).toMatchObject({
      code: 'rate_limited',
      headers: { 'retry-after': expect.any(String) },
    });
    expect((await signIn('auditor')).status).toBe(200);
  });

  it('is limited for one network that tries many names', async () => {
    for (let n = 0; n < 20; n++) expect((await signIn(`name${n}`, 'a guess', `2001:db8::${n + 1}`)).status).toBe(401);
    expect((await signIn('another', 'a guess', '2001:db8::ffff')).status).toBe(429);
  });
});
