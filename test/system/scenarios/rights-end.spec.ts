import { runInThisContext } from 'node:vm';
import { jest } from '@jest/globals';
import { delegate, inspect } from '#capability';
import { Client, createShareLink, exportCredential, signIn } from '#client';
import { Person, cleanUp } from '../../harness/command.js';
import { attempt, eventually, http, identityTicket, shareLink, startFederation } from '../../harness/index.js';

const DAY = 86_400;
const [MEMBER, OUTSIDER] = ['user:member@north.example', 'user:outsider@north.example'];
let federation, north, west, south, scientists, admin;
let spaces = 0;

const manage = (mutation, user) => south.gql('securityManager', `mutation { result: ${mutation} }`, {}, user);
const ban = async (principal, namespace) => {
  const input = `{ principal: "${principal}", namespace: "${namespace}", reason: "test" }`;
  return (await south.gql('aas', `mutation { createBan(input: ${input}) { id } }`)).createBan.id;
};

/** A namespace in which the scientists may read, owned by `admin` and south's `outsider`. */
async function namespace(files = ['a']) {
  const name = `space-${++spaces}`;
  await manage(`createNamespace(input: { name: "${name}", owners: ["admin", "outsider"] }) { name }`);
  await south.grant(name, scientists, ['read', 'list']);
  const url = (file = 'a') => south.dataUrl(name, file);
  const owner = await south.credential('admin', south, name);
  for (const file of files) await attempt(url(file), owner, { method: 'PUT', body: 'text' });
  const share = async (input, user) =>
    (await manage(`setNamespaceSharing(namespace: "${name}", input: { ${input} }) { revoked }`, user)).result.revoked;
  return { name, url, owner, share, mint: (request) => north.credential('member', south, name, request) };
}

async function clientOf(domain, user) {
  return new Client({ session: await signIn({ server: domain.urls.uas, username: user, password: domain.password }) });
}

beforeAll(async () => {
  federation = await startFederation();
  ({ north, west, south, scientists } = federation);
  admin = new Person();
  await admin.ok(
    ['login', 'admin@south.example', '--server', south.urls.uas, '--password-stdin'],
    `${south.password}\n`,
  );
}, 120_000);
afterEach(() => jest.restoreAllMocks());
afterAll(async () => {
  await cleanUp();
  await federation?.close();
});

describe('a ban from one namespace', () => {
  it('stops the links there that are confined to the user or their group, and what they passed on', async () => {
    const [closed, open] = [await namespace(), await namespace()];
    const own = await shareLink(south, closed.owner, { identity: MEMBER, reshare: true });
    const groups = await shareLink(south, closed.owner, { identity: scientists });
    const elsewhere = await shareLink(south, open.owner, { identity: MEMBER });
    const passOn = (ticket) =>
      http(`${south.urls.securityManager}/v1/share-links/reshares`, {
        json: { secret: own.secret, ticket, to: OUTSIDER },
      });
    const before = await identityTicket(north, 'member', south);
    const passedOn = (await passOn(before)).json;
    const outsiders = { ticket: await identityTicket(north, 'outsider', south) };
    expect(await attempt(closed.url(), passedOn, outsiders)).toBe(200);

    const id = await ban(MEMBER, closed.name);
    const ticket = await identityTicket(north, 'member', south);
    expect(await attempt(closed.url(), own, { ticket: before })).toBe('identity_required');
    expect(await attempt(closed.url(), own, { ticket })).toBe('identity_mismatch');
    expect(await attempt(closed.url(), groups, { ticket })).toBe('identity_mismatch');
    expect((await passOn(ticket)).json.detail).toContain('is banned');
    expect(await attempt(closed.url(), passedOn, outsiders)).toBe('revoked');
    expect(await attempt(open.url(), elsewhere, { ticket })).toBe(200);

    await south.gql('aas', `mutation { deleteBan(id: "${id}") { id } }`);
    expect(await attempt(closed.url(), own, { ticket: await identityTicket(north, 'member', south) })).toBe(200);
  });

  it("takes away all of an owner's rights", async () => {
    const { name, owner } = await namespace();
    const acts = [
      ['aas', `mutation { setDecisionPoint(input: { namespace: "${name}", url: "${south.urls.aas}" }) { url } }`],
      ['aas', `{ grants(namespace: "${name}") { totalCount } }`],
      ['securityManager', `mutation { revokeNamespace(namespace: "${name}") { pendingDcs } }`],
      ['securityManager', `mutation { revokeLink(chain: "${owner.chain}") { pendingDcs } }`],
      ['securityManager', `mutation { rotateNamespaceKey(namespace: "${name}") { pendingDcs } }`],
      ['securityManager', `mutation { setNamespaceSharing(namespace: "${name}", input: { links: NONE }) { revoked } }`],
      ['securityManager', `{ accessReport(namespace: "${name}") { complete } }`],
    ];
    await ban('user:outsider@south.example', name);
    for (const [service, query] of acts)
      expect([query, await south.gql(service, query, {}, 'outsider').catch(({ code }) => code)]).toEqual([
        query,
        'forbidden',
      ]);
  });
});

describe('asking for less', () => {
  it.each([
    ['everything', undefined],
    ['a folder', { under: 'x' }],
    ['one object', { name: 'x/secret' }],
    ['a pattern', { pattern: 'secret' }],
  ])('does not let updateMetadata on %s relabel an object into what may be read', async (_what, objects) => {
    const { name, url } = await namespace(['x/secret']);
    await south.grant(name, OUTSIDER, ['updateMetadata']);
    await south.grant(name, OUTSIDER, ['read'], { metadata: [{ key: 'class', value: 'open' }], pattern: '^x' });
    const less = await north.credential('outsider', south, name, { rules: [{ ops: ['updateMetadata'], objects }] });
    const relabel = (key) =>
      attempt(url('x/secret'), less, { method: 'PATCH', headers: { [`hansa-meta-${key}`]: 'open' } });
    expect(await relabel('class')).toBe('out_of_scope');
    expect(await relabel('colour')).toBe(200);
    expect(inspect(less.chain).operations).toEqual(['updateMetadata']);
  });
});

describe('revoking a folder', () => {
  it.each(['reports/', 'reports'])('as %s reaches all that is in it, and nothing beside it', async (path) => {
    const { name, url, mint } = await namespace(['reports/2008/a', 'reports-old/a']);
    const before = await mint();
    await admin.ok(['credential', 'revoke', '--object', `hansa://south.example/${name}/${path}`]);
    expect(await attempt(url('reports/2008/a'), before)).toBe('revoked');
    expect(await attempt(`${url('')}?list&prefix=reports/2008/`, before)).toBe('revoked');
    await expect(shareLink(south, before, {}, 'reports/2008/')).rejects.toMatchObject({ code: 'revoked' });
    expect(await attempt(url('reports-old/a'), before)).toBe(200);
    expect(await attempt(url('reports/2008/a'), await mint())).toBe(200);
  });
});

describe('a link that could never work', () => {
  it.each([
    ['user:nobody@south.example', 'There is no user:nobody'],
    ['user:member@nort.example', 'not paired with nort.example'],
    ['vgroup:climat@north.example', 'is in no vgroup:climat'],
  ])('is refused for %s', async (identity, why) => {
    const link = shareLink(south, await north.credential('member', south, 'fedstore'), { identity });
    await expect(link).rejects.toThrow(why);
  });

  it('is refused for two users at once, and for a path that its chain does not cover', async () => {
    const all = await north.credential('member', south, 'fedstore');
    await expect(shareLink(south, delegate(all, { identity: MEMBER }), { identity: OUTSIDER })).rejects.toThrow(
      'Nobody is both',
    );
    const rules = [{ ops: ['read'], objects: { under: 'a' } }];
    await expect(shareLink(south, all, { rules }, 'b/')).rejects.toThrow('allows nothing');
  });
});

describe('sharing rules', () => {
  it('are set by owners, and their defaults by administrators', async () => {
    const { share } = await namespace();
    await expect(share('links: NONE', 'member')).rejects.toMatchObject({ code: 'forbidden' });
    await expect(manage('setDefaultSharing(input: { links: NONE }) { revoked }', 'outsider')).rejects.toMatchObject({
      code: 'forbidden',
    });
    await expect(share('linkSeconds: -1')).rejects.toMatchObject({ code: 'invalid_request' });
    expect(await share('links: NONE', 'outsider')).toBe(0);
  });

  it('revoke and refuse open links, and then all links', async () => {
    const { url, mint, share } = await namespace();
    const held = await mint();
    const [open, named] = [await shareLink(south, held), await shareLink(south, held, { identity: OUTSIDER })];
    const options = { ticket: await identityTicket(north, 'outsider', south) };
    const works = () => Promise.all([open, named, held].map((one) => attempt(url(), one, options)));
    expect(await share('links: NAMED')).toBe(1);
    expect(await works()).toEqual(['revoked', 200, 200]);
    await expect(shareLink(south, held)).rejects.toMatchObject({ code: 'forbidden' });
    expect(await share('links: NONE')).toBe(1);
    expect(await works()).toEqual(['revoked', 'revoked', 200]);
    await expect(shareLink(south, held, { identity: OUTSIDER })).rejects.toMatchObject({ code: 'forbidden' });
  });

  it('bound the lives of links and credentials', async () => {
    const { name, url, mint, share } = await namespace();
    const [long, short] = [await mint({ ttl: 30 * DAY }), await mint({ ttl: 2 * DAY })];
    const link = await shareLink(south, short);
    expect(await share(`credentialSeconds: ${2 * DAY}, linkSeconds: ${DAY}`)).toBe(2);
    expect(await Promise.all([long, short, link].map((one) => attempt(url(), one)))).toEqual([
      'revoked',
      200,
      'revoked',
    ]);
    const daysLeft = (exp) => Math.round((exp - Date.now() / 1000) / DAY);
    expect(daysLeft(inspect((await mint({ ttl: 30 * DAY })).chain).exp)).toBe(2);
    await expect(shareLink(south, short)).rejects.toThrow('lasts at most');
    const client = await clientOf(north, 'member');
    const made = await createShareLink(client, `hansa://south.example/${name}/a`).finally(() => client.close());
    expect(daysLeft(made.expiresAt)).toBe(1);
  });

  it('leave delegating to the owners, for as long as they are owners', async () => {
    const { name, url, mint, share, owner } = await namespace();
    await south.grant(name, 'user:outsider@south.example', ['read']);
    const [before, final] = [await mint(), await mint({ delegable: false })];
    const coOwners = await south.credential('outsider', south, name, { rules: [{ ops: ['read'] }] });
    await share('delegation: false');
    const works = () => Promise.all([before, final, owner, coOwners].map((one) => attempt(url(), one)));
    expect(await works()).toEqual(['revoked', 200, 200, 200]);
    expect(inspect((await mint({ delegable: true })).chain).delegable).toBe(false);
    await manage(`setNamespaceOwners(namespace: "${name}", owners: ["admin"]) { name }`);
    expect(await works()).toEqual(['revoked', 200, 200, 'revoked']);
  });

  it('let only owners store a final credential as a WebDAV password, once delegation is off', async () => {
    const { name, url, mint, share } = await namespace();
    const client = await clientOf(north, 'member');
    const stored = async (credential) => {
      const file = { ...credential, securityManager: south.urls.securityManager };
      return { secret: (await exportCredential(client, file, 'webdav')).values.password };
    };
    try {
      const before = await stored(await mint({ delegable: false }));
      expect(await attempt(url(), before)).toBe(200);
      await share('delegation: false');
      expect(await attempt(url(), before)).toBe('revoked');
      await expect(stored(await mint())).rejects.toMatchObject({ code: 'forbidden' });
      const owners = await stored(await south.credential('admin', south, name, { delegable: false }));
      expect([await share('delegation: false'), await attempt(url(), owners)]).toEqual([0, 200]);
    } finally {
      await client.close();
    }
  });

  it('confine every credential to its holder, whom the library then proves', async () => {
    const { name, url, mint, share } = await namespace();
    const before = await mint();
    await share('confined: true');
    const confined = await mint();
    expect([await attempt(url(), before), await attempt(url(), confined)]).toEqual(['revoked', 'identity_required']);
    const others = { ticket: await identityTicket(north, 'outsider', south) };
    expect(await attempt(url(), confined, others)).toBe('identity_mismatch');
    await expect(shareLink(south, confined)).rejects.toMatchObject({ code: 'forbidden' });
    await expect(west.credential('member', south, name)).rejects.toThrow('only by introduction');
    await admin.ok(['put', '-', `hansa://south.example/${name}/b`], 'mine');
    expect(await admin.ok(['get', `hansa://south.example/${name}/b`, '-'])).toBe('mine');
  });

  it("follow the domain's defaults unless a namespace has its own, as the command shows", async () => {
    const [plain, own] = [await namespace(), await namespace()];
    const links = [await shareLink(south, plain.owner), await shareLink(south, own.owner)];
    await admin.ok(['namespace', 'sharing', own.name, '--links', 'anyone', '--link-life', '36h']);
    await admin.ok(['namespace', 'sharing', '--defaults', '--links', 'named']);
    expect([await attempt(plain.url(), links[0]), await attempt(own.url(), links[1])]).toEqual(['revoked', 200]);
    const reset = await admin.ok(['namespace', 'sharing', own.name, '--reset', '--link-life', '36h']);
    expect(reset).toMatch(/Links:? +named \(default\)\nLink life:? +36h\n.*are revoked: 1\./s);
    expect(await admin.ok(['who-can', `hansa://south.example/${own.name}`])).toContain('make links for named people');
    await manage('setDefaultSharing(input: { links: null }) { revoked }');
    expect(await attempt(plain.url(), await shareLink(south, plain.owner))).toBe(200);
  });
});

describe('a clock that leaps ahead', () => {
  it('makes no DC forget a revocation', async () => {
    const { url, mint } = await namespace();
    const revoked = await mint();
    await manage(`revokeLink(chain: "${revoked.chain}") { pendingDcs }`);
    await south.stop('dc1');
    await south.stop('securityManager');
    // The services have the worker's clock, and not this file's.
    const clock = runInThisContext('Date');
    const now = clock.now.bind(clock);
    jest.spyOn(clock, 'now').mockImplementation(() => now() + 3 * DAY * 1000);
    await south.start('dc1');
    expect(await attempt(url(), revoked)).toBe('revocations_stale');
    await south.stop('dc1');
    jest.restoreAllMocks();
    await south.start('securityManager');
    await south.start('dc1');
    expect(await attempt(url(), revoked)).toBe('revoked');
  });

  it("makes no database drop what has expired only by that clock's word", async () => {
    const sql = (text) => south.sql('securityManager', text);
    await sql(`UPDATE steady_clock SET at = now() - interval '3 days'`);
    await sql(
      `INSERT INTO feed_entries SELECT 'test', days, days, '1', 1, now() - days * interval '1 day', now() FROM unnest('{2,4}'::int[]) AS days`,
    );
    await south.stop('securityManager');
    await south.start('securityManager');
    await eventually(async () =>
      expect(await sql(`SELECT key FROM feed_entries WHERE topic = 'test'`)).toEqual([{ key: '2' }]),
    );
  });
});
