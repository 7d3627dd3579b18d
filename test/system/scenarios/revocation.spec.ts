import { bearerToken, delegate } from '#capability';
import {
  attempt,
  contribute,
  eventually,
  formVirtualGroup,
  handleOf,
  http,
  identityTicket,
  ok,
  possession,
  shareLink,
  startFederation,
} from '../../harness/index.js';

let north, west, south, scientists, close;
const refusal = (code) => ({ code });
const DCS = ['dc1', 'dc2'];

/** What each DC answers. They must agree, the moment the revoking call has returned. */
async function read(held, { name = 'a.txt', namespace = 'fedstore', ticket } = {}) {
  const [first, second] = await Promise.all(
    DCS.map((dc) => attempt(south.dataUrl(namespace, name, dc), held, { ticket })),
  );
  return first === second ? first : [first, second];
}
const readAll = (all, options) => Promise.all(all.map((held) => read(held, options)));
const stops = (all, options) =>
  eventually(async () => expect(await readAll(all, options)).toEqual(all.map(() => 'revoked')));
const mint = (home = north, user = 'member', namespace = 'fedstore') =>
  home.credential(user, south, namespace, { rules: [{ ops: ['read'] }] });
const post = (path, json) => http(`${south.urls.securityManager}/v1/${path}`, { json });
const revoke = async (mutation, user) =>
  Object.values(await south.gql('securityManager', `mutation { ${mutation} { pendingDcs } }`, {}, user))[0];
const atHome = (domain, mutation) => domain.gql('uas', `mutation { ${mutation} }`);

/** A credential, one delegated from it offline, and a share link below that. */
async function family(...who) {
  const root = await mint(...who);
  const child = delegate(root);
  return [root, child, await shareLink(south, child)];
}

async function fill(namespace) {
  const token = bearerToken(await south.credential('admin', south, namespace));
  for (const dc of DCS)
    for (const name of ['a.txt', 'b.txt'])
      await ok(south.dataUrl(namespace, name, dc), { method: 'PUT', token, body: name });
}

async function namespaceFor(name, ...principals) {
  await south.addNamespace(name);
  await fill(name);
  return Promise.all(principals.map((principal) => south.grant(name, principal, ['read'])));
}

async function newMember(domain, name) {
  await domain.addUser(name);
  await atHome(domain, `addGroupMembers(group: "lab", members: ["${name}"]) { name }`);
}

beforeAll(async () => {
  ({ north, west, south, scientists, close } = await startFederation({ south: { dcs: 2 } }));
  await south.addUser('auditor', ['AUDITOR']);
  await fill('fedstore');
}, 120_000);
afterAll(() => close?.());

it('a credential and its share link end at their expiry', async () => {
  // The link must be stored before then, also on a busy machine.
  const root = await north.credential('member', south, 'fedstore', { ttl: 10 });
  const link = await shareLink(south, root);
  await eventually(async () => expect(await readAll([root, link])).toEqual(['expired', 'expired']));
});

describe('one link, with all below it', () => {
  const asHolder = (holder, target, more = {}) =>
    post('revocations', { ...possession(holder, `revoke ${handleOf(target)}`), ...more });

  it('is revoked by its holder, and the links above and beside it go on', async () => {
    const [root, child, link] = await family();
    const sibling = delegate(root);
    expect(await readAll([child, link])).toEqual([200, 200]);
    expect((await asHolder(child, child)).json).toEqual({ pendingDcs: [] });
    expect(await readAll([root, sibling, child, delegate(child), link])).toEqual([
      200,
      200,
      'revoked',
      'revoked',
      'revoked',
    ]);
  });

  it('is revoked by the holder of one above, but not of one below or beside', async () => {
    const root = await mint();
    const [child, sibling] = [delegate(root), delegate(root)];
    for (const holder of [delegate(child), sibling])
      expect((await asHolder(holder, child, { target: child.chain })).code).toBe('forbidden');
    expect(await read(child)).toBe(200);
    await asHolder(root, child, { target: child.chain });
    expect(await readAll([root, child])).toEqual([200, 'revoked']);
  });

  it('is not revoked by someone who has only seen the chain, or a proof for something else', async () => {
    const [root, other] = [await mint(), await mint()];
    const purpose = `revoke ${handleOf(root)}`;
    expect((await post('revocations', possession({ ...root, key: other.key }, purpose))).code).toBe('bad_proof');
    expect((await post('revocations', possession(root, 'share'))).code).toBe('bad_proof');
    expect((await post('revocations', possession(root, purpose, 1000))).code).toBe('stale_signature');
    expect(await read(root)).toBe(200);
  });

  it('is revoked by the user who answers for it, from their own domain, and by no other', async () => {
    const [root, , link] = await family();
    const by = async (home, user) =>
      post('revocations', { assertion: await home.assertion(user, south.name), secret: link.secret });
    expect([(await by(north, 'outsider')).code, (await by(west, 'member')).code, await read(link)]).toEqual([
      'forbidden',
      'forbidden',
      200,
    ]);
    await by(north, 'member');
    expect(await readAll([root, link])).toEqual([200, 'revoked']);
  });

  it('is revoked by an owner, once it is registered by its handle alone', async () => {
    const child = delegate(await mint());
    const mutation = `revokeLink(handle: "${handleOf(child)}")`;
    await expect(revoke(mutation)).rejects.toMatchObject(refusal('forbidden'));
    await post('delegations', possession(child, 'register'));
    for (const user of ['member', 'auditor'])
      await expect(revoke(mutation, user)).rejects.toMatchObject(refusal('forbidden'));
    await revoke(mutation);
    expect(await read(child)).toBe('revoked');
  });
});

describe('an owner', () => {
  it.each([
    'revokeObject(namespace: "fedstore", object: "a.txt")',
    'revokeSubject(namespace: "fedstore", subject: "member@north.example")',
    'revokeSubject(subject: "member@north.example")',
    'revokeNamespace(namespace: "fedstore")',
    'rotateNamespaceKey(namespace: "fedstore", immediate: true)',
  ])('alone may %s, which stops what was issued before and not what is issued after', async (mutation) => {
    const all = await family();
    for (const user of ['member', 'auditor'])
      await expect(revoke(mutation, user)).rejects.toMatchObject(refusal('forbidden'));
    expect(await readAll(all)).toEqual([200, 200, 200]);
    expect(await revoke(mutation)).toEqual({ pendingDcs: [] });
    expect(await readAll([...all, await mint()])).toEqual(['revoked', 'revoked', 'revoked', 200]);
  });

  it('who revokes an object or a subject leaves the others alone', async () => {
    const [ours, theirs] = [await mint(), await mint(west)];
    await revoke('revokeObject(namespace: "fedstore", object: "a.txt")');
    expect(await read(ours, { name: 'b.txt' })).toBe(200);
    await revoke('revokeSubject(subject: "member@north.example")');
    expect(await readAll([ours, theirs], { name: 'b.txt' })).toEqual(['revoked', 200]);
  });

  it('who rotates the key gracefully stops nothing', async () => {
    const all = await family();
    await revoke('rotateNamespaceKey(namespace: "fedstore")');
    await revoke('rotateNamespaceKey(namespace: "fedstore")');
    const fresh = await mint();
    const keyIdOf = ({ chain }) => JSON.parse(Buffer.from(chain, 'base64url').toString()).keyId;
    expect(keyIdOf(fresh)).not.toBe(keyIdOf(all[0]));
    expect(await readAll([...all, fresh])).toEqual([200, 200, 200, 200]);
  });

  it('is told of a DC that is down, which enforces the revocation when it is back', async () => {
    const root = await mint();
    await south.stop('dc2');
    expect(await revoke(`revokeLink(handle: "${handleOf(root)}")`)).toEqual({ pendingDcs: ['dc2'] });
    await south.start('dc2');
    expect(await read(root)).toBe('revoked');
  });
});

describe('a credential does not outlive its reasons', () => {
  it('when its grant goes, unless another covers it', async () => {
    const [wide, own] = await namespaceFor('granted', scientists, 'user:member@north.example');
    const [covered, uncovered] = [await family(north, 'member', 'granted'), await family(west, 'member', 'granted')];
    await south.gql('aas', `mutation { deleteGrant(id: "${wide}") { id } }`);
    await stops(uncovered, { namespace: 'granted' });
    expect(await readAll(covered, { namespace: 'granted' })).toEqual([200, 200, 200]);
    await south.gql('aas', `mutation { deleteGrant(id: "${own}") { id } }`);
    await stops(covered, { namespace: 'granted' });
  });

  it.each([
    ['ann', 'removeGroupMembers(group: "lab", members: ["ann"]) { name }'],
    ['bob', 'disableUser(user: "bob") { name }'],
  ])('when %s goes at home by %s', async (name, mutation) => {
    await newMember(west, name);
    const [theirs, colleague] = [await family(west, name), await mint(west)];
    await atHome(west, mutation);
    await stops(theirs);
    expect(await read(colleague)).toBe(200);
  });

  it('when the domain is taken out of the virtual group, or its lease lapses', async () => {
    const group = await formVirtualGroup(north, 'project', [south, west]);
    for (const domain of [north, west]) await contribute(domain, group, ['member']);
    await namespaceFor('project', group);
    const [western, northern, elsewhere] = [
      await family(west, 'member', 'project'),
      await family(north, 'member', 'project'),
      await mint(west),
    ];
    await atHome(north, 'removeDomain(virtualGroup: "project", domain: "west.example") { name }');
    await stops(western, { namespace: 'project' });
    expect([await read(northern[2], { namespace: 'project' }), await read(elsewhere)]).toEqual([200, 200]);
    await south.sql(
      'aas',
      `UPDATE certificates SET expires_at = now() - interval '2 minutes' WHERE virtual_group = $1`,
      [group],
    );
    await stops(northern, { namespace: 'project' });
    const { credentials } = await south.gql(
      'securityManager',
      '{ credentials(namespace: "project", first: 1) { nodes { revokedBy revocationReason } } }',
    );
    expect(credentials.nodes).toEqual([{ revokedBy: 'system', revocationReason: expect.stringContaining('lease') }]);
  });

  it('when its holder stops being an owner', async () => {
    await namespaceFor('owned');
    const all = await family(south, 'admin', 'owned');
    await south.gql(
      'securityManager',
      'mutation { setNamespaceOwners(namespace: "owned", owners: ["member"]) { name } }',
    );
    expect(await readAll(all, { namespace: 'owned' })).toEqual(['revoked', 'revoked', 'revoked']);
  });

  it('when an administrator, and nobody else, takes its grant away or bans while the Security Manager is down', async () => {
    const [own] = await namespaceFor('urgent', 'user:member@north.example', 'user:member@south.example');
    const all = [await mint(north, 'member', 'urgent'), await mint(south, 'member', 'urgent')];
    await south.stop('securityManager');
    for (const act of [
      `deleteGrant(id: "${own}")`,
      'createBan(input: { principal: "user:member@south.example", namespace: "urgent", reason: "r" })',
    ]) {
      const by = (user) => south.gql('aas', `mutation { done: ${act} { pendingDcs } }`, {}, user);
      await expect(by('auditor')).rejects.toMatchObject(refusal('unavailable'));
      expect(await by('admin')).toEqual({ done: { pendingDcs: null } });
    }
    await south.start('securityManager');
    await stops(all, { namespace: 'urgent' });
  });

  it('when the reason went while the Security Manager was down', async () => {
    await newMember(north, 'cy');
    const all = await family(north, 'cy');
    await south.stop('securityManager');
    await atHome(north, 'deleteUser(user: "cy")');
    expect(await readAll(all)).toEqual([200, 200, 200]);
    await south.start('securityManager');
    await stops(all);
  });
});

describe('confinement', () => {
  it.each([
    ['user:member@north.example', () => north],
    ['group:research@south.example', () => south],
    ['vgroup:scientists.fedstore@north.example', () => west],
  ])('to %s admits its member with a ticket, and nobody else', async (identity, home) => {
    const confined = delegate(await mint(), { identity });
    const as = async (user) => read(confined, { ticket: await identityTicket(home(), user, south) });
    expect([
      await as('member'),
      await as('outsider'),
      await read(confined),
      await read(confined, { ticket: 'made.up.ticket' }),
    ]).toEqual([200, 'identity_mismatch', 'identity_required', 'identity_required']);
  });

  it("to a user is not met by a domain that is only introduced, nor by a ticket with another's signature", async () => {
    const confined = delegate(await mint(), { identity: 'user:member@west.example' });
    const ticket = await identityTicket(west, 'member', south);
    expect(await read(confined, { ticket })).toBe('identity_mismatch');
    const [header, payload, signature] = ticket.split('.');
    const claims = {
      ...JSON.parse(Buffer.from(payload, 'base64url').toString()),
      principals: ['user:member@west.example'],
    };
    const forged = [header, Buffer.from(JSON.stringify(claims)).toString('base64url'), signature].join('.');
    expect(await read(confined, { ticket: forged })).toBe('identity_required');
  });

  it('ends, with the ticket and the links that they passed on, when the visitor is disabled at home', async () => {
    await north.addUser('dee');
    const link = await shareLink(south, await mint(), { identity: 'user:dee@north.example', reshare: true });
    const [dee, outsider] = [await identityTicket(north, 'dee', south), await identityTicket(north, 'outsider', south)];
    const reshare = (from, ticket) =>
      post('share-links/reshares', { secret: from.secret, ticket, to: 'user:outsider@north.example', ttl: 86_400 });
    expect((await reshare(link, outsider)).code).toBe('identity_mismatch');
    const { json: passed } = await reshare(link, dee);
    expect(passed.expiresAt).toBe(link.expiresAt);
    expect((await reshare(passed, outsider)).code).toBe('not_delegable');
    expect([await read(passed, { ticket: outsider }), await read(passed, { ticket: dee })]).toEqual([
      200,
      'identity_mismatch',
    ]);
    await atHome(north, 'disableUser(user: "dee") { name }');
    await stops([passed], { ticket: outsider });
    await eventually(async () => expect(await read(link, { ticket: dee })).toBe('identity_required'));
  });
});

describe('a share link', () => {
  it('needs bearer in every link, a live chain, and a proof that was not used before', async () => {
    const root = await mint();
    expect((await post('share-links', possession(delegate(root, { methods: ['msgh'] }), 'share'))).code).toBe(
      'method_not_permitted',
    );
    const overheard = possession(delegate(root), 'share');
    expect([(await post('share-links', overheard)).status, (await post('share-links', overheard)).code]).toEqual([
      200,
      'already_exists',
    ]);
    await revoke(`revokeLink(handle: "${handleOf(root)}")`);
    await expect(shareLink(south, root)).rejects.toMatchObject(refusal('revoked'));
  });

  it('is listed to its maker and the owners only', async () => {
    const link = await shareLink(south, await mint());
    const handlesFor = async (home, user) =>
      (await post('share-links/lookups', { assertion: await home.assertion(user, south.name) })).json.links.map(
        ({ handle }) => handle,
      );
    const seenBy = async (user) =>
      (await south.gql('securityManager', '{ shareLinks(namespace: "fedstore") { nodes { handle } } }', {}, user))
        .shareLinks.nodes;
    expect(await handlesFor(north, 'member')).toContain(link.handle);
    expect([await handlesFor(north, 'outsider'), await seenBy('outsider')]).toEqual([[], []]);
    expect(await seenBy('admin')).toContainEqual({ handle: link.handle });
  });

  it('is listed to each who passed it on, however far it has gone since', async () => {
    const passOn = async ({ secret }, home, user, to) => {
      const ticket = await identityTicket(home, user, south);
      return (await post('share-links/reshares', { secret, ticket, to, reshare: true })).json;
    };
    const first = await shareLink(south, await mint(), { identity: 'user:outsider@north.example', reshare: true });
    const second = await passOn(first, north, 'outsider', 'user:member@south.example');
    const third = await passOn(second, south, 'member', 'user:outsider@south.example');
    const { json } = await post('share-links/lookups', { assertion: await north.assertion('outsider', south.name) });
    expect(json.links.map(({ handle }) => handle).sort()).toEqual([second.handle, third.handle].sort());
  });

  it('is stored nowhere in the clear, and works at every replica with the control services down', async () => {
    const [open, confined] = [
      await shareLink(south, await mint()),
      await shareLink(south, await mint(), { identity: scientists }),
    ];
    const ticket = await identityTicket(north, 'member', south);
    for (const service of ['securityManager', 'dc1']) {
      const tables = await south.sql(service, 'SELECT tablename FROM pg_tables WHERE schemaname = current_schema()');
      const everyRow = tables
        .map(({ tablename }) => `SELECT found::text FROM ${tablename} AS found`)
        .join(' UNION ALL ');
      const dump = JSON.stringify(await south.sql(service, everyRow));
      expect([dump.includes(open.handle) || service === 'dc1', dump.includes(open.secret)]).toEqual([true, false]);
    }
    for (const service of ['securityManager', 'aas', 'uas', 'dc2']) await south.stop(service);
    await south.start('dc2');
    expect([await read(open), await read(confined, { ticket })]).toEqual([200, 200]);
  });
});
