import { createHash } from 'node:crypto';
import { bearerToken, delegate, signRequest } from '#capability';
import { davRequest, doorsOf } from '../../../harness/doors.js';
import { http, eventually, handleOf, ok, possession, startDomain } from '../../../harness/index.js';

const LOCK = '<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype></lockinfo>';

let south, owner, member, doors;
const url = (name) => south.dataUrl('store', name);
const dav = (method, name, options, who = owner) => davRequest(url(name), who, method, options);
const outcome = async (...request) => dav(...request).then(({ code, status }) => code ?? status);
const only = (...rules) => delegate(owner, { rules });
const fill = (...names) => Promise.all(names.map((name) => doors.REST.write(owner, name, name)));

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true });
  await south.addUser('member');
  await south.addNamespace('store');
  await south.grant('store', 'user:member@south.example', ['read', 'list', 'create', 'update', 'delete']);
  [owner, member] = await Promise.all(['admin', 'member'].map((user) => south.credential(user, south, 'store')));
  doors = doorsOf(south);
}, 120_000);
afterAll(() => south?.close());

test('a lock holds at every door, and its token works only for whom it was given to', async () => {
  await fill('locked/a');
  const token = (await dav('LOCK', 'locked', { body: LOCK })).headers['lock-token'];
  for (const door of Object.values(doors)) {
    expect([
      await door.write(member, 'locked/b', 'x'),
      await door.write(member, 'locked/a', 'x', { if: `(${token})` }),
      await door.remove(member, 'locked/a'),
    ]).toEqual(Array(3).fill('locked'));
  }
  expect(await outcome('UNLOCK', 'locked', { headers: { 'lock-token': token } }, member)).toBe('forbidden');
  expect(await doors.WebDAV.write(owner, 'locked/a', 'x', { if: `(${token})` })).toBe('ok');
  await south.sql('dc1', 'UPDATE locks SET expires_at = now()');
  expect(await doors.S3.write(member, 'locked/a', 'x')).toBe('ok');
});

test('nobody locks what they could not write', async () => {
  const lock = (name, ...rules) => outcome('LOCK', name, { body: LOCK }, only(...rules));
  expect([
    await lock('locked/a', { ops: ['read', 'list', 'create'] }),
    await lock('locked/', { ops: ['update'], objects: { pattern: '/$' } }),
    await lock('', { ops: ['update'], objects: { under: 'locked' } }),
    await lock('free', { ops: ['update'] }),
  ]).toEqual(Array(4).fill('out_of_scope'));
  expect(await south.sql('dc1', 'SELECT FROM locks WHERE expires_at > now()')).toEqual([]);
});

test('a folder is not touched unless all of the change is allowed', async () => {
  await fill('from/a', 'from/keep', 'to/old');
  const who = only({ ops: ['read', 'list', 'create'] }, { ops: ['delete'], objects: { pattern: '(a|old)$' } });
  expect([
    await outcome('DELETE', 'from', {}, who),
    await outcome('MOVE', 'from', { headers: { destination: url('to') } }, who),
  ]).toEqual(['out_of_scope', 'out_of_scope']);
  expect(
    await outcome('COPY', 'from', { headers: { destination: url('to') } }, only({ ops: ['list', 'create', 'delete'] })),
  ).toBe('out_of_scope');
  expect(await outcome('MOVE', 'from', { headers: { destination: url('from/inside') } })).toBe('forbidden');
  expect([await doors.REST.list(owner, 'from/'), await doors.REST.list(owner, 'to/')]).toEqual([
    ['from/a', 'from/keep'],
    ['to/old'],
  ]);
  expect([
    await outcome('MOVE', 'from', { headers: { destination: url('to') } }),
    await doors.REST.list(owner, 'to/'),
  ]).toEqual([204, ['to/a', 'to/keep']]);
});

test("REST's DELETE never takes a folder's contents, even if Depth is added to a signed request", async () => {
  await fill('deep/a');
  const headers = signRequest(
    owner,
    { method: 'DELETE', url: url('deep/'), headers: {} },
    { now: Math.floor(Date.now() / 1000), nonce: 'once-only-nonce' },
  );
  expect((await http(url('deep/'), { method: 'DELETE', headers: { ...headers, depth: 'infinity' } })).code).toBe(
    'not_found',
  );
  expect((await http(url('deep/'), { method: 'DELETE', token: bearerToken(owner) })).code).toBe('not_found');
  expect(await doors.REST.read(owner, 'deep/a')).toBe('deep/a');
});

test('properties need updateMetadata, stay text, and outlast an overwrite', async () => {
  await fill('noted');
  const body =
    '<propertyupdate xmlns="DAV:"><set><prop><n xmlns="urn:a&quot;b">&lt;/x&gt;</n></prop></set></propertyupdate>';
  expect([
    await outcome('PROPPATCH', 'noted', { body }, member),
    await outcome('PROPPATCH', 'noted', { body }),
  ]).toEqual(['out_of_scope', 207]);
  await doors.WebDAV.write(owner, 'noted', 'again');
  expect((await dav('PROPFIND', 'noted')).text).toContain('<n xmlns="urn:a&quot;b">&#60;/x&#62;</n>');
});

test('neither PROPFIND nor an If header tells of what is out of scope', async () => {
  const who = only({ ops: ['read', 'list'], objects: { under: 'deep' } });
  const { etag } = (await dav('HEAD', 'noted')).headers;
  for (const name of ['noted', 'none', 'to/', 'none/'])
    expect(await outcome('PROPFIND', name, { headers: { depth: '0' } }, who)).toBe('out_of_scope');
  const probe = { headers: { if: `<${url('noted')}> ([${etag}])` } };
  expect([await outcome('GET', 'deep/a', probe, who), await outcome('GET', 'deep/a', probe)]).toEqual([
    'precondition_failed',
    200,
  ]);
});

test('XML with entities, or past a limit, is refused', async () => {
  const find = (body) => outcome('PROPFIND', 'noted', { body });
  const wrapped = (inner) => `<propfind xmlns="DAV:"><prop>${inner}</prop></propfind>`;
  expect([await find(`<!DOCTYPE a [<!ENTITY e "x">]>${wrapped('&e;')}`), await find(wrapped('&e;'))]).toEqual([
    'invalid_request',
    'invalid_request',
  ]);
  for (const inner of ['<a>'.repeat(40) + '</a>'.repeat(40), '<a/>'.repeat(1001), ' '.repeat(300_000)])
    expect(await find(wrapped(inner))).toBe('limit_exceeded');
});

test('Want-Digest is answered, but computed only for those who may read', async () => {
  await doors.REST.write(owner, 'summed', 'Wikipedia');
  const digest = async (wanted, who) =>
    (await dav('HEAD', 'summed', { headers: { 'want-digest': wanted } }, who)).headers.digest;
  expect([await digest('ADLER32'), await digest('adler32;q=0.3, MD5')]).toEqual([
    'adler32=11e60398',
    `md5=${createHash('md5').update('Wikipedia').digest('base64')}`,
  ]);
  expect(await digest('adler32', only({ ops: ['list'] }))).toMatch(/^sha-256=/);
});

test('XML that could not be written out again, or only at great length, is refused', async () => {
  await fill('props');
  const set = (property, prolog = '') =>
    outcome('PROPPATCH', 'props', {
      body: `${prolog}<propertyupdate xmlns="DAV:"><set><prop>${property}</prop></set></propertyupdate>`,
    });
  expect([
    await set(`<a xmlns="${'u'.repeat(256)}"/>`),
    await set(`<a xmlns="${'u'.repeat(257)}"/>`),
    await set('<x:1 xmlns:x="u"/>'),
    await set('<a>&#1;</a>', '<?xml version="1.1"?>'),
  ]).toEqual([207, 'limit_exceeded', 'invalid_request', 'invalid_request']);
});

test('only so many shared locks overlap', async () => {
  await fill('crowded');
  const take = () => outcome('LOCK', 'crowded', { body: LOCK.replace('exclusive', 'shared') });
  for (let count = 0; count < 16; count++) expect(await take()).toBe(200);
  expect(await take()).toBe('locked');
});

test('a lock inside a folder does not give away a name that may not be listed', async () => {
  await fill('mixed/open.txt', 'mixed/secret.png');
  await dav('LOCK', 'mixed/secret.png', { body: LOCK });
  const { code, text } = await dav(
    'DELETE',
    'mixed/',
    {},
    only({ ops: ['list', 'delete'], objects: { pattern: 'txt$' } }),
  );
  expect([code, text.includes('secret')]).toEqual(['locked', false]);
});

test('a listing cannot be made to read a version', async () => {
  const { code } = await davRequest(`${url('')}?list&prefix=props&version=1`, owner, 'GET');
  expect(code).toBe('invalid_request');
});

describe('a lock', () => {
  const SHARED = LOCK.replace('exclusive', 'shared');
  const take = async (name, who, body = LOCK, headers = {}) => {
    const answer = await dav('LOCK', name, { body, headers }, who);
    expect(answer.status).toBeLessThan(300);
    return answer.headers['lock-token'];
  };
  const write = (name, who = member) => doors.REST.write(who, name, 'x');
  const revoke = (who) =>
    ok(`${south.urls.securityManager}/v1/revocations`, { json: possession(who, `revoke ${handleOf(who)}`) });

  it("is not a narrower credential's to use or end, though the subject is the same, but is a renewed one's", async () => {
    await fill('held/a');
    const token = await take('held/a', owner);
    const headers = { if: `<${url('held/a')}> (${token})`, 'lock-token': token };
    const minted = (...ops) => south.credential('admin', south, 'store', { rules: [{ ops }] });
    const [reader, updater] = [await minted('read', 'list'), await minted('update')];
    const blind = only({ ops: ['read'] }, { ops: ['list'], objects: { type: 'no/such' } });
    for (const who of [reader, blind]) expect(await outcome('DELETE', 'held/', { headers }, who)).not.toBe(204);
    for (const who of [updater, delegate(owner)]) {
      expect([
        await outcome('PUT', 'held/a', { headers, body: 'x' }, who),
        await outcome('UNLOCK', 'held/a', { headers }, who),
        await outcome('LOCK', 'held/a', { headers }, who),
      ]).toEqual(['locked', 'forbidden', 'precondition_failed']);
    }
    expect(await write('held/a')).toBe('locked');
    expect(
      await outcome('PUT', 'held/a', { headers, body: 'x' }, await south.credential('admin', south, 'store')),
    ).toBe(200);
  });

  it('outlasts the deletion of a folder that left its object there', async () => {
    await fill('partly/open.txt', 'partly/hidden.png');
    const seeing = { ops: ['list', 'delete'], objects: { pattern: 'txt$' } };
    const who = only(seeing, { ops: ['update'] });
    await take('partly/hidden.png', owner, SHARED);
    const token = await take('partly/hidden.png', who, SHARED);
    // As release 1 stored it, it stands for all that its subject may do.
    await south.sql('dc1', `UPDATE locks SET footing = NULL WHERE token = $1`, [token.slice(1, -1)]);
    const headers = { if: `<${url('partly/hidden.png')}> (${token})` };
    expect(await outcome('DELETE', 'partly/', { headers }, who)).toBe(204);
    expect(await write('partly/hidden.png')).toBe('locked');
  });

  it('forbids others only what its holder could do', async () => {
    await fill('updated/a', 'updated/b');
    await take('updated/', only({ ops: ['update'] }));
    await take('dropped', only({ ops: ['create'] }));
    expect([
      await write('updated/a'),
      await outcome('LOCK', 'updated/a', { body: LOCK }, member),
      await write('updated/new'),
      await outcome('LOCK', 'updated/free', { body: LOCK }, member),
      await doors.S3.remove(member, 'updated/b'),
      await write('dropped'),
      await outcome('LOCK', 'dropped', { body: LOCK }, member),
    ]).toEqual(['locked', 'locked', 'ok', 201, 'ok', 'ok', 200]);
  });

  it('ends when its credential is revoked, and is granted for no longer than that lasts', async () => {
    await fill('lapsing');
    const brief = delegate(owner, { exp: Math.floor(Date.now() / 1000) + 200 });
    const { text } = await dav('LOCK', 'lapsing', { body: LOCK }, brief);
    expect(Number(/Second-(\d+)/.exec(text)[1])).toBeLessThanOrEqual(200);
    expect(await write('lapsing')).toBe('locked');
    await revoke(brief);
    expect((await dav('PROPFIND', 'lapsing')).text).not.toContain('activelock');
    expect([await write('lapsing'), await outcome('LOCK', 'lapsing', { body: LOCK })]).toEqual(['ok', 200]);
  });

  it("is one visitor's of a link for a group, and ends with that visitor's ticket", async () => {
    await fill('visited');
    await south.addUser('guest');
    await south.addGroup('guests', ['user:guest@south.example', 'user:member@south.example']);
    const link = delegate(owner, { identity: 'group:guests@south.example' });
    const as = async (user) => {
      const asked = { audience: south.name, groups: ['guests'] };
      const json = await ok(`${south.urls.uas}/v1/assertions`, { token: await south.token(user), json: asked }).then(
        ({ assertion }) => ({ assertion }),
      );
      return { 'hansa-identity': (await ok(`${south.urls.securityManager}/v1/identity-tickets`, { json })).ticket };
    };
    const token = await take('visited', link, LOCK, await as('guest'));
    const headers = { 'lock-token': token, ...(await as('member')) };
    expect([await outcome('UNLOCK', 'visited', { headers }, link), await write('visited')]).toEqual([
      'forbidden',
      'locked',
    ]);
    await south.gql('uas', 'mutation { disableUser(user: "guest") { name } }');
    await eventually(async () => expect(await write('visited')).toBe('ok'));
  });

  it('is broken by an owner, with its token or without, and by nobody else', async () => {
    await fill('broken/a', 'broken/b');
    const token = await take('broken/a', member);
    await take('broken/b', member);
    const breaks = (who) => http(`${url('broken')}?unlock`, { method: 'POST', token: bearerToken(who) });
    for (const who of [member, delegate(owner)]) expect((await breaks(who)).code).toBe('out_of_scope');
    expect(await outcome('UNLOCK', 'broken/a', { headers: { 'lock-token': token } })).toBe(204);
    expect((await breaks(owner)).json.locks).toEqual([{ name: 'broken/b', madeBy: 'user:member@south.example' }]);
    expect([await write('broken/a', owner), await write('broken/b', owner)]).toEqual(['ok', 'ok']);
  });

  it('that is shared leaves room for other links and other users', async () => {
    await fill('popular');
    const share = (who) => outcome('LOCK', 'popular', { body: SHARED }, who);
    const link = delegate(owner);
    for (let count = 0; count < 8; count++) await take('popular', link, SHARED);
    expect([await share(link), await share(delegate(link))]).toEqual(['locked', 'locked']);
    for (let count = 0; count < 8; count++) await take('popular', owner, SHARED);
    expect([await share(owner), await share(member)]).toEqual(['locked', 200]);
  });

  it("of a link counts against that link's share, and against nobody's once the link is revoked", async () => {
    await south.sql('dc1', 'DELETE FROM locks');
    const [greedy, other] = [delegate(member), delegate(member)];
    await take('hoard', greedy);
    const copy = (count) =>
      south.sql(
        'dc1',
        `INSERT INTO locks SELECT (jsonb_populate_record(locks, jsonb_build_object('token', gen_random_uuid(), 'name', 'h' || n))).*
         FROM locks, generate_series(1, ${count}) AS n WHERE name = 'hoard'`,
      );
    const lock = (name, who) => outcome('LOCK', name, { body: LOCK }, who);
    await copy(499);
    expect([await lock('more', greedy), await lock('more', other)]).toEqual(['limit_exceeded', 201]);
    await copy(499);
    expect(await lock('own', member)).toBe('limit_exceeded');
    await revoke(greedy);
    expect(await lock('own', member)).toBe(201);
  });
});
