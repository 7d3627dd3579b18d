import { bearerToken } from '#capability';
import { davRequest, textsOf } from '../../harness/doors.js';
import { handleOf, http, shareLink } from '../../harness/index.js';
import { OVER, outcomeOfMutation, startCapped, times, x } from './capped.js';

let south, owner;
const url = (name = 'kept') => south.dataUrl('store', name);
const data = (options, name = 'kept') => http(url(name), { token: bearerToken(owner), ...options });
const dav = (method, body) => davRequest(url(), owner, method, { body });
const mutate = (...mutation) => outcomeOfMutation(south, ...mutation);

beforeAll(async () => {
  south = await startCapped({ resources: true });
  await south.addNamespace('store');
  owner = await south.credential('admin', south, 'store');
  await data({ method: 'PUT', body: 'kept' });
}, 120_000);
afterAll(() => south?.close());

async function othersAreServed() {
  expect((await data()).text).toBe('kept');
  await south.credential('admin', south, 'store');
}

test('of the shared locks that race for a folder and its objects, 16 may overlap, while others are served', async () => {
  await south.addNamespace('crowded');
  const holder = await south.credential('admin', south, 'crowded');
  const send = (method, name, options) => davRequest(south.dataUrl('crowded', name), holder, method, options);
  const lock = (name) =>
    send('LOCK', name, {
      body: `<lockinfo xmlns="DAV:"><lockscope><shared/></lockscope><locktype><write/></locktype><owner>${x(1900)}</owner></lockinfo>`,
    });
  await send('MKCOL', 'folder/');
  await Promise.all(times(20, (at) => send('PUT', `folder/${at}`, { body: 'text' })));

  const [answers] = await Promise.all([Promise.all(times(24, () => lock('folder/'))), othersAreServed()]);
  expect(answers.map(({ code, status }) => code ?? status).sort()).toEqual([
    ...times(16, () => 200),
    ...times(8, () => 'locked'),
  ]);
  expect((await lock('folder/0')).code).toBe('locked');

  // The limit is there because a listing repeats each lock for all that it covers.
  const [listing] = await Promise.all([send('PROPFIND', 'folder/', { headers: { depth: '1' } }), othersAreServed()]);
  expect(textsOf(listing.text, 'D:href').filter((href) => href.startsWith('urn:uuid:'))).toHaveLength(21 * 16);

  await send('UNLOCK', 'folder/', {
    headers: { 'lock-token': answers.find(({ status }) => status === 200).headers['lock-token'] },
  });
  expect((await lock('folder/0')).status).toBe(200);
});

/** Each fills a store up to its limit, by SQL where the API would take minutes, and gives the step past it. */
const STORED = {
  async 'public rules'() {
    const namespace = 'store';
    const grant = (more) =>
      mutate('aas', 'createGrant', 'CreateGrantInput', {
        namespace,
        principal: 'public',
        operations: ['read'],
        ...more,
      });
    const objects = times(1000, (at) => ({ name: `public/${at}` }));
    await mutate('aas', 'createObjectGroup', 'ObjectGroupInput', { namespace, name: 'open', objects });
    expect(await grant({ objectGroup: 'open' })).toEqual({ code: undefined });
    return grant({ objects: { name: 'another' } });
  },
  async 'links and revocations under a credential'() {
    const root = await south.credential('admin', south, 'store');
    await south.sql(
      'securityManager',
      `INSERT INTO revoked_handles SELECT n, id, now(), 'system', 'test' FROM credentials, generate_series(1, 10000) AS n WHERE handle = $1`,
      [handleOf(root)],
    );
    return shareLink(south, root).catch((error) => error);
  },
  async 'objects in a folder'() {
    await south.sql(
      'dc1',
      `INSERT INTO objects (namespace, name, version, size, sha256, type, metadata, created_at, modified_at, last_access_at)
       SELECT 'store@south.example', 'full/' || n, gen_random_uuid(), 0, sha256(''), 'a/b', '{}', now(), now(), now()
       FROM generate_series(0, 100000) AS n`,
    );
    return davRequest(url('full/'), owner, 'DELETE');
  },
  async "a subject's locks"() {
    await south.sql(
      'dc1',
      `INSERT INTO locks SELECT n, 'store@south.example', 'locked/' || n, false, true, 'user:admin@south.example', '', now() + interval '1 hour'
       FROM generate_series(1, 1000) AS n`,
    );
    return dav(
      'LOCK',
      '<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype></lockinfo>',
    );
  },
};

test.each(Object.entries(STORED))(
  'past the limit of %s comes a refusal, while others are served',
  async (_what, exceed) => {
    const [refusal] = await Promise.all([exceed(), othersAreServed()]);
    expect(refusal.code).toBe(OVER);
  },
);
