import { decodeJwt, decodeProtectedHeader } from 'jose';
import {
  contribute,
  eventually,
  formVirtualGroup,
  freshDatabase,
  http,
  join,
  ok,
  pair,
  startFederation,
  startProcessDomain,
} from '../../harness/index.js';

let north, west, south, scientists, close;
const refusal = (code) => ({ code });
const run = (domain, mutation, user) => domain.gql('uas', `mutation { ${mutation} }`, {}, user);
const mint = (assertion, namespace = 'fedstore') =>
  http(`${south.urls.securityManager}/v1/credentials`, {
    json: { assertion, namespace: `${namespace}@south.example` },
  });
const outcome = async (assertion, namespace) => (await mint(assertion, namespace)).code ?? 'granted';
const becomes = (assertion, expected, namespace) =>
  eventually(async () => expect(await outcome(assertion, namespace)).toBe(expected));
const statusAt = async (domain, group) =>
  (await domain.gql('uas', `{ virtualGroup(name: "${group}") { status } }`)).virtualGroup?.status;
const reaches = (domain, group, status) => eventually(async () => expect(await statusAt(domain, group)).toBe(status));

/** A new member of `lab`, with an assertion that south accepts. */
async function scientist(domain, name) {
  await domain.addUser(name);
  await run(domain, `addGroupMembers(group: "lab", members: ["${name}"]) { name }`);
  const assertion = await domain.assertion(name, south.name);
  expect(await outcome(assertion)).toBe('granted');
  return assertion;
}

/** A virtual group of all three domains with a namespace of its own, and the assertion of west's member. */
async function project(name) {
  const group = await formVirtualGroup(north, name, [south, west]);
  await contribute(west, group, ['member']);
  await south.addNamespace(name);
  await south.grant(name, group, ['read']);
  const assertion = await west.assertion('member', south.name);
  expect(await outcome(assertion, name)).toBe('granted');
  return { group, assertion };
}

beforeAll(async () => {
  const plans = { north: { options: { uas: { keyLeadSeconds: 1 } } }, south: { dcs: 0 } };
  ({ north, west, south, scientists, close } = await startFederation(plans, startProcessDomain));
}, 180_000);
afterAll(() => close?.());

describe('revocation lists', () => {
  it.each([
    ['ann', 'removeGroupMembers(group: "lab", members: ["ann"]) { name }', 'not_granted'],
    ['bob', 'disableUser(user: "bob") { name }', 'bad_assertion'],
    ['cy', 'deleteUser(user: "cy")', 'bad_assertion'],
  ])(
    'void the assertion that %s holds after %s, from a paired and an introduced domain',
    async (name, mutation, code) => {
      for (const domain of [north, west]) {
        const assertion = await scientist(domain, name);
        await run(domain, mutation);
        await becomes(assertion, code);
      }
    },
  );

  it('go only to the domains that were sent an assertion about the user', async () => {
    const topics = await north.sql(
      'uas',
      `SELECT topic FROM feed_entries WHERE key = 'revocations/user:ann@north.example'`,
    );
    expect(topics.map(({ topic }) => topic.split(' ')[0])).toEqual([south.name]);
  });

  it('leave a user who is put back with working new assertions, but not the old', async () => {
    const old = await scientist(north, 'dee');
    await run(north, 'removeGroupMembers(group: "lab", members: ["dee"]) { name }');
    await run(north, 'addGroupMembers(group: "lab", members: ["dee"]) { name }');
    await becomes(old, 'not_granted');
    expect(await outcome(await north.assertion('dee', south.name))).toBe('granted');
  });

  it('say nothing of a user who is still in by another path, and follow a deleted group down to any depth', async () => {
    const assertion = await scientist(north, 'eve');
    await north.addGroup('inner', ['eve']);
    await north.addGroup('middle', ['group:inner']);
    await north.addGroup('outer', ['group:middle']);
    await contribute(north, scientists, ['group:outer']);
    await run(north, 'removeGroupMembers(group: "lab", members: ["eve"]) { name }');
    expect(
      await north.sql(
        'uas',
        `SELECT FROM assertion_audiences WHERE user_principal ^@ 'user:eve@' AND list_kid IS NOT NULL`,
      ),
    ).toEqual([]);
    await run(north, 'deleteGroup(group: "outer")');
    await becomes(assertion, 'not_granted');
  });

  it('follow a withdrawn contribution', async () => {
    const { group, assertion } = await project('withdrawn');
    await run(west, `removeContribution(virtualGroup: "${group}", members: ["member"]) { name }`);
    await becomes(assertion, 'not_granted', 'withdrawn');
    expect(await outcome(assertion)).toBe('granted');
  });
});

describe('a virtual group', () => {
  it.each([
    ['removed', () => north, (group) => `removeDomain(virtualGroup: "${group}", domain: "west.example") { name }`],
    ['left', () => west, (group) => `leaveVirtualGroup(virtualGroup: "${group}")`],
    ['deleted', () => north, (group) => `deleteVirtualGroup(virtualGroup: "${group}")`],
  ])('stops counting for a domain once %s', async (name, actor, mutation) => {
    const { group, assertion } = await project(name);
    await run(actor(), mutation(group));
    await becomes(assertion, 'not_granted', name);
    await expect(run(west, `approveInvitation(virtualGroup: "${group}") { name }`)).rejects.toMatchObject(
      refusal('not_found'),
    );
  });

  it('is changed only by its owner, and its name is not given out again', async () => {
    for (const mutation of [
      `removeDomain(virtualGroup: "${scientists}", domain: "south.example") { name }`,
      `deleteVirtualGroup(virtualGroup: "${scientists}")`,
    ]) {
      await expect(run(west, mutation)).rejects.toMatchObject(refusal('forbidden'));
    }
    await expect(formVirtualGroup(north, 'deleted')).rejects.toMatchObject(refusal('already_exists'));
  });

  it('can be declined, and the owner records who did', async () => {
    const group = await formVirtualGroup(north, 'declined');
    await run(north, `inviteDomain(virtualGroup: "${group}", domain: "west.example") { name }`);
    await run(west, `declineInvitation(virtualGroup: "${group}")`);
    expect(await statusAt(west, group)).toBeUndefined();
    const { changes } = await north.gql('uas', '{ changes(first: 1) { nodes { actor action target } } }');
    expect(changes.nodes).toEqual([{ actor: 'domain:west.example', action: 'virtualGroup.decline', target: group }]);
  });

  it('follows nested groups of domains, which refuse a cycle', async () => {
    const add = (group, member) =>
      run(north, `addDomainGroupMembers(domainGroup: "${group}", members: ["${member}"]) { name }`);
    for (const name of ['europe', 'nordic']) await run(north, `createDomainGroup(input: { name: "${name}" }) { name }`);
    await add('europe', 'nordic');
    await add('europe', 'domain:south.example');
    await expect(add('nordic', 'europe')).rejects.toMatchObject(refusal('conflict'));
    const group = await formVirtualGroup(north, 'continental');
    await run(north, `inviteDomainGroup(virtualGroup: "${group}", domainGroup: "europe") { name }`);
    await add('nordic', 'domain:west.example');
    for (const domain of [south, west]) {
      await reaches(domain, group, 'INVITED');
      await run(domain, `approveInvitation(virtualGroup: "${group}") { name }`);
    }
    await run(south, `leaveVirtualGroup(virtualGroup: "${group}")`);
    await run(north, 'removeDomainGroupMembers(domainGroup: "europe", members: ["nordic"]) { name }');
    await reaches(west, group, undefined);
    const { virtualGroup } = await north.gql(
      'uas',
      `{ virtualGroup(name: "${group}") { domains { nodes { name } } } }`,
    );
    expect(virtualGroup.domains.nodes).toEqual([{ name: north.name }]);
  });
});

describe('signing keys', () => {
  const kidOf = (jwt) => decodeProtectedHeader(jwt).kid;

  it('rotate with overlap and no new pairing', async () => {
    const old = await north.assertion('member', south.name);
    const { rotateSigningKey: key } = await run(north, 'rotateSigningKey { id }');
    expect((await ok(`${north.urls.uas}/.well-known/hansa`)).keys.map(({ kid }) => kid)).toEqual([key.id, kidOf(old)]);
    await eventually(async () => expect(kidOf(await north.assertion('member', south.name))).toBe(key.id));
    expect([await outcome(old), await outcome(await north.assertion('member', south.name))]).toEqual([
      'granted',
      'granted',
    ]);
  });

  it('can be retired at once, and what they signed is signed again', async () => {
    const old = await north.assertion('member', south.name);
    const { rotateSigningKey: key } = await run(north, 'rotateSigningKey(immediate: true) { id }');
    await becomes(old, 'bad_assertion');
    expect(await outcome(await north.assertion('member', south.name))).toBe('granted');
    await eventually(async () => {
      const rows = await north.sql(
        'uas',
        `SELECT value ->> 'signed' AS signed FROM feed_entries WHERE value ? 'signed'`,
      );
      expect([...new Set(rows.map(({ signed }) => kidOf(signed)))]).toEqual([key.id]);
    });
  });
});

it('rides out an unreachable owner until the lease ends, then says why, and resumes unaided', async () => {
  const [{ signed }] = await south.sql('aas', 'SELECT signed FROM certificates WHERE virtual_group = $1', [scientists]);
  expect(decodeJwt(signed).exp - decodeJwt(signed).iat).toBe(86_400);
  await north.stop('uas', 'SIGKILL');
  await south.stop('aas');
  await south.start('aas');
  const assertion = await west.assertion('member', south.name);
  expect(await outcome(assertion)).toBe('granted');

  // A day passes.
  await south.sql('aas', `UPDATE certificates SET expires_at = expires_at - interval '25 hours'`);
  await north.sql('uas', `UPDATE certificates SET renew_at = renew_at - interval '25 hours'`);
  expect((await mint(assertion)).json).toMatchObject({
    code: 'not_granted',
    detail: expect.stringMatching(/lease .* lapsed .* north.example/),
  });
  await north.start('uas');
  await becomes(assertion, 'granted');
});

describe('a peer', () => {
  const statusOfWest = async () => (await south.gql('uas', '{ peer(name: "west.example") { status } }')).peer.status;

  it('whose root key changed is refused until an administrator confirms it', async () => {
    await pair(south, west);
    await south.addNamespace('direct');
    await south.grant('direct', 'user:admin@west.example', ['read']);
    expect(await outcome(await west.assertion('admin', south.name), 'direct')).toBe('granted');
    expect(await statusOfWest()).toBe('REACHABLE');

    await west.stop('uas');
    west.settings.uas.database = freshDatabase();
    await west.start('uas');
    const { token } = await ok(`${west.urls.uas}/v1/sessions`, {
      json: { username: 'admin', password: west.password },
    });
    west.token = async () => token;
    const assertion = await west.assertion('admin', south.name);
    expect([await outcome(assertion, 'direct'), await statusOfWest()]).toEqual(['bad_assertion', 'KEY_CHANGED']);
    await expect(pair(south, west)).rejects.toMatchObject(refusal('conflict'));

    const confirm = (at, fingerprint) =>
      run(at, `confirmPeerKey(domain: "west.example", fingerprint: "${fingerprint}") { name }`);
    await expect(confirm(south, `SHA256:${'A'.repeat(43)}`)).rejects.toMatchObject(refusal('untrusted_domain'));
    const { fingerprint } = await ok(`${west.urls.uas}/.well-known/hansa`);
    await confirm(south, fingerprint);
    await becomes(assertion, 'granted', 'direct');

    await confirm(north, fingerprint);
    await pair(north, west);
    await join(north, scientists, west);
    await contribute(west, scientists, ['admin']);
    await becomes(await west.assertion('admin', south.name), 'granted');
  });

  it('that is unpaired is no longer believed, nor are those it introduced', async () => {
    const assertions = [await north.assertion('member', south.name), await west.assertion('admin', south.name)];
    for (const domain of [west, north]) await run(south, `unpairPeer(domain: "${domain.name}")`);
    for (const assertion of assertions) await becomes(assertion, 'bad_assertion');
  });
});
