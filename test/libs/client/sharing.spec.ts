import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { decodeJwt } from 'jose';
import {
  Client,
  createShareLink,
  delegate,
  getCredential,
  getObject,
  listShareLinks,
  parseCredential,
  putObject,
  registerDelegation,
  reshareLink,
  revokeCredential,
  revokeHandle,
  revokeNamespace,
  revokeObject,
  revokeShareLink,
  revokeSubject,
  rotateNamespaceKey,
  signIn,
} from '#client';
import { Database } from '#database';
import { deriveRules } from '../../../apps/aas/src/policy/grants/grant-rules.js';
import { attempt, eventually, identityTicket, startFederation } from '../../harness/index.js';

const namespace = 'fedstore@south.example';
let federation, north, west, south, admin, member, nobody;
const sessions = {};
const clients = [];
const at = (name) => `hansa://south.example/fedstore/${name}`;
const open = (options) => clients[clients.push(new Client(options)) - 1];
const as = (user, options = {}) => open({ session: sessions[user], ...options });
const fresh = (client = member) => getCredential(client, { namespace });
const outcome = (promise) => promise.catch(({ code }) => code);
const read = (client, name = 'reports/2008') => outcome(getObject(client, at(name)).then(({ body }) => text(body)));
const readWith = (credential, name = undefined) => read(open({ credential }), name);
const use = ({ url }, name, options = {}) =>
  attempt(south.dataUrl('fedstore', name), { secret: url.split('/').at(-1) }, options);
const put = { method: 'PUT', body: 'new' };

async function handlesListed(client) {
  const handles = [];
  for await (const { handle } of listShareLinks(client, 'south.example')) handles.push(handle);
  return handles;
}

function memoryCache() {
  const entries = new Map();
  return {
    entries,
    get: async (name) => entries.get(name),
    set: async (name, secret) => void entries.set(name, secret),
  };
}

beforeAll(async () => {
  ({ north, west, south } = federation = await startFederation());
  for (const [domain, username] of [
    [south, 'admin'],
    [south, 'member'],
    [south, 'outsider'],
    [north, 'member'],
    [north, 'outsider'],
    [west, 'member'],
  ]) {
    sessions[`${username}@${domain.name.split('.')[0]}`] = await signIn({
      server: domain.urls.uas,
      username,
      password: domain.password,
    });
  }
  [admin, member, nobody] = [as('admin@south'), as('member@north'), open({})];
  for (const name of ['reports/2008', 'reports/2010', 'shared/a']) await putObject(admin, at(name), name);
}, 180_000);

afterAll(async () => {
  for (const client of clients) client.close();
  await federation.close();
});

describe('confined credentials', () => {
  test('work for the one they name, and tell anyone else what is wrong', async () => {
    const credential = delegate(await fresh(), { identity: 'user:outsider@north.example' });
    expect(await read(as('outsider@north', { credential }))).toBe('reports/2008');
    expect(await read(as('member@north', { credential }))).toBe('identity_mismatch');
    await expect(getObject(open({ credential }), at('a'))).rejects.toMatchObject({
      code: 'identity_required',
      message: expect.stringContaining('hansa login'),
    });
    await expect(getObject(nobody, at('a'))).rejects.toThrow('hansa login');
  });

  test('disclose only the group that is asked for, with a ticket that is kept and renewed', async () => {
    const credential = delegate(await fresh(admin), { identity: 'group:lab@north.example' });
    const cache = memoryCache();
    const kept = () => JSON.parse([...cache.entries.values()][0]);
    const readAnew = () => read(as('member@north', { credential, cache }));
    expect(await readAnew()).toBe('reports/2008');
    const first = kept();
    expect(decodeJwt(first.ticket).principals.toSorted()).toEqual([
      'group:lab@north.example',
      'user:member@north.example',
    ]);
    const [{ standing }] = await south.sql('securityManager', 'SELECT standing FROM attestations WHERE id = $1', [
      decodeJwt(first.ticket).jti,
    ]);
    expect(standing.groups).toEqual(['group:lab@north.example']);
    expect([await readAnew(), kept()]).toEqual(['reports/2008', first]);

    await cache.set([...cache.entries.keys()][0], JSON.stringify({ ...first, expiresAt: 1 }));
    expect(await readAnew()).toBe('reports/2008');
    expect(kept().ticket).not.toBe(first.ticket);
  });

  test('work as soon as the user joins the group', async () => {
    await north.addGroup('late');
    const client = as('outsider@north', {
      credential: delegate(await fresh(), { identity: 'group:late@north.example' }),
    });
    expect(await read(client)).toBe('identity_mismatch');
    await north.gql(
      'uas',
      'mutation { addGroupMembers(group: "late", members: ["user:outsider@north.example"]) { name } }',
    );
    expect(await read(client)).toBe('reports/2008');
  });

  test("never send the ticket to a server that is not one of the domain's DCs", async () => {
    let requests = 0;
    const other = createServer((_request, response) => (requests++, response.end())).listen(0, '127.0.0.1');
    await once(other, 'listening');
    const confined = delegate(await fresh(), { identity: 'user:outsider@north.example' });
    const endpoints = [`http://127.0.0.1:${other.address().port}`, ...confined.endpoints];
    const result = await read(as('outsider@north', { credential: { ...confined, endpoints } }));
    other.close();
    expect([result, requests]).toEqual(['reports/2008', 0]);
  });
});

describe('share links', () => {
  test('to a file allow only its download, for seven days', async () => {
    const link = await createShareLink(member, at('shared/a'));
    expect(link.expiresAt - Date.now() / 1000).toBeCloseTo(7 * 86_400, -3);
    expect([await use(link, 'shared/a'), await use(link, 'shared/a', put), await use(link, 'reports/2008')]).toEqual([
      200,
      'out_of_scope',
      'out_of_scope',
    ]);
  });

  test('to a folder keep to the pattern, and a drop box takes only new files', async () => {
    const link = await createShareLink(member, at('reports'), { pattern: '200[89]' });
    expect([await use(link, 'reports/2008'), await use(link, 'reports/2010')]).toEqual([200, 'out_of_scope']);
    const box = await createShareLink(member, at('shared/inbox'), { access: 'drop-box' });
    expect([
      await use(box, 'shared/inbox/x', put),
      await use(box, 'shared/inbox/x'),
      await use(box, 'shared/x', put),
    ]).toEqual([201, 'out_of_scope', 'out_of_scope']);
    const both = await createShareLink(member, at('shared/inbox'), { access: 'upload' });
    expect([await use(both, 'shared/inbox/y', put), await use(both, 'shared/inbox/x')]).toEqual([201, 200]);
  });

  test.each([
    ['what does not exist', 'reports/none', {}, 'not_found'],
    ['uploads to a file', 'shared/a', { access: 'upload' }, 'invalid_request'],
    ['a pattern on a file', 'shared/a', { pattern: 'a' }, 'invalid_request'],
    ['uploads that the user may not make', 'reports', { access: 'upload' }, 'not_granted'],
    ['resharing by nobody in particular', 'reports', { reshare: true }, 'invalid_request'],
  ])('are refused for %s', async (_what, name, options, code) => {
    expect(await outcome(createShareLink(member, at(name), options))).toBe(code);
  });

  test('made from a given credential need no session, and end with it', async () => {
    const credential = delegate(await fresh());
    const link = await createShareLink(open({ credential }), at('reports/'));
    expect(link.expiresAt - Date.now() / 1000).toBeLessThan(3601);
    expect(await use(link, 'reports/2008')).toBe(200);
    await revokeCredential(nobody, credential);
    expect(await use(link, 'reports/2008')).toBe('revoked');
  });

  test('outlast the removal of an unrelated grant', async () => {
    const id = await south.grant('fedstore', 'user:member@north.example', ['delete'], { under: 'reports' });
    const [link, wide] = [await createShareLink(member, at('reports')), await fresh()];
    await south.gql('aas', `mutation { deleteGrant(id: "${id}") { __typename } }`);
    await eventually(async () => expect(await readWith(wide)).toBe('revoked'));
    expect(await use(link, 'reports/2008')).toBe(200);
  });

  test('are passed on, listed and revoked only by the right people', async () => {
    const first = await createShareLink(member, at('reports/2008'), {
      to: 'user:outsider@north.example',
      reshare: true,
    });
    const to = 'user:outsider@south.example';
    expect(await outcome(reshareLink(as('member@south'), first.url, { to }))).toBe('identity_mismatch');
    const second = await reshareLink(as('outsider@north'), first.url, { to });
    const ticket = await identityTicket(south, 'outsider', south);
    expect([await use(second, 'reports/2008', { ticket }), await use(second, 'reports/2008')]).toEqual([
      200,
      'identity_required',
    ]);
    expect(await outcome(reshareLink(as('outsider@south'), second.url, { to: 'user:member@south.example' }))).toBe(
      'not_delegable',
    );

    expect(await handlesListed(member)).toEqual(expect.arrayContaining([first.handle, second.handle]));
    expect(await handlesListed(as('outsider@north'))).toEqual([second.handle]);
    expect(await outcome(revokeShareLink(as('member@west'), first.url))).toBe('forbidden');
    expect(await revokeShareLink(member, first.url)).toEqual({ pendingDcs: [] });
    expect(await use(second, 'reports/2008', { ticket })).toBe('revoked');
    expect(await handlesListed(as('outsider@north'))).toEqual([]);
  });

  test('for a group are passed on by a member who names it', async () => {
    const { url } = await createShareLink(admin, at('reports'), { to: 'group:lab@north.example', reshare: true });
    const options = { to: 'user:outsider@south.example', as: 'group:lab@north.example' };
    expect(await outcome(reshareLink(as('outsider@north'), url, options))).toBe('identity_mismatch');
    const link = await reshareLink(member, url, options);
    expect(await use(link, 'reports/2008', { ticket: await identityTicket(south, 'outsider', south) })).toBe(200);
  });
});

test('someone with 10,000 single-object grants can read each, and nothing else', async () => {
  await south.addNamespace('many');
  const id = await south.grant('many', 'user:outsider@south.example', ['read'], { name: 'f/0' });
  await south.sql(
    'aas',
    `INSERT INTO grants (namespace, principal, operations, selector, anchor, created_by)
     SELECT namespace, principal, operations, jsonb_build_object('name', 'f/' || n), 'f/' || n, created_by
     FROM grants, generate_series(1, 9999) AS n WHERE id = $1`,
    [id],
  );
  await deriveRules(south.provider('aas', Database), { namespace: 'many@south.example' });
  const client = as('outsider@south');
  const results = [];
  for (const name of ['f/0', 'f/64', 'f/5000', 'f/9999', 'f/10000']) {
    const path = { namespace: 'many@south.example', name };
    await putObject(admin, path, name);
    results.push(await outcome(getObject(client, path).then(({ body }) => text(body))));
  }
  expect(results).toEqual(['f/0', 'f/64', 'f/5000', 'f/9999', 'not_granted']);
});

describe('revocation', () => {
  test('a stranger revokes a delegated file with no session, and its parent goes on', async () => {
    const parent = await fresh();
    const child = parseCredential(JSON.stringify(delegate(parent)));
    expect(await revokeCredential(nobody, child)).toEqual({ pendingDcs: [] });
    expect([await readWith(child), await readWith(parent)]).toEqual(['revoked', 'reports/2008']);
  });

  test('a credential is revoked from above, not from below, and its server can be given or found', async () => {
    const parent = { ...(await fresh()), securityManager: undefined };
    const child = delegate(parent);
    expect(await outcome(revokeCredential(member, parent, { above: child }))).toBe('forbidden');
    await expect(revokeCredential(nobody, child)).rejects.toThrow('--server');
    await revokeCredential(nobody, child, { above: parent, server: south.urls.securityManager });
    expect([await readWith(child), await readWith(parent)]).toEqual(['revoked', 'reports/2008']);
    await revokeCredential(member, parent);
    expect(await readWith(parent)).toBe('revoked');
  });

  test('a registered delegation is revoked by its handle, by its maker or an owner', async () => {
    for (const revoker of [member, admin]) {
      const child = delegate(await fresh());
      const { handle } = await registerDelegation(nobody, child);
      expect(await outcome(revokeHandle(as('member@south'), handle))).toBe('forbidden');
      await revokeHandle(revoker, handle, 'south.example');
      expect(await readWith(child)).toBe('revoked');
    }
  });

  test.each([
    ['an object', (client) => revokeObject(client, at('reports/2008')), ['revoked', 'reports/2010']],
    ['a subject', (client) => revokeSubject(client, 'member@north.example', 'fedstore'), ['revoked', 'revoked']],
    ['a namespace', (client) => revokeNamespace(client, namespace), ['revoked', 'revoked']],
    ['a key, gracefully', (client) => rotateNamespaceKey(client, namespace), ['reports/2008', 'reports/2010']],
    ['a key, at once', (client) => rotateNamespaceKey(client, namespace, { immediate: true }), ['revoked', 'revoked']],
  ])('only an owner withdraws %s', async (_what, revoke, after) => {
    const credential = await fresh();
    expect(await outcome(revoke(as('member@south')))).toBe('forbidden');
    expect(await revoke(admin)).toEqual({ pendingDcs: [] });
    expect([await readWith(credential), await readWith(credential, 'reports/2010')]).toEqual(after);
    expect(await read(member)).toBe('reports/2008');
  });

  test('names a DC that does not enforce it yet', async () => {
    const credential = await fresh();
    await south.stop('dc1');
    expect(await revokeCredential(nobody, credential)).toEqual({ pendingDcs: ['dc1'] });
  });
});
