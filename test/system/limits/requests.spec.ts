import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import sharp from 'sharp';
import { bearerToken, signRequest } from '#capability';
import { davRequest, s3Request } from '../../harness/doors.js';
import { http } from '../../harness/index.js';
import { MIB, OVER, outcomeOf, outcomeOfMutation, startCapped, times, x } from './capped.js';
import { overTheWire, statusIn } from './wire.js';

let south, owner, talker;
const url = (name = 'kept') => south.dataUrl('store', name);
const data = (options, query = '', name = 'kept') => http(url(name) + query, { token: bearerToken(owner), ...options });
const dav = (method, body, headers) => davRequest(url(), owner, method, { body, headers });
const s3 = (...request) => s3Request(south.urls['dc1.s3'], owner, ...request);
const gql = (query, service = 'uas', variables = {}) => outcomeOf(south, service, query, variables);
const mutate = (...mutation) => outcomeOfMutation(south, ...mutation);
const status = async (answer) => ({ code: statusIn(await answer) });
const head = (target, more = '') => `${target} HTTP/1.1\r\nHost: a\r\n${more}`;

/** A request with links that the library would refuse to make. */
function withLinks(...links) {
  const { exp } = JSON.parse(Buffer.from(owner.chain, 'base64url').toString());
  const credential = links.reduce(({ chain, key }, fields) => {
    const link = JSON.stringify({
      id: 'A'.repeat(22),
      rules: [{ ops: ['read'] }],
      exp,
      methods: ['bearer'],
      delegable: true,
      ...fields,
    });
    return {
      chain: `${chain}.${Buffer.from(link).toString('base64url')}`,
      key: createHmac('sha256', Buffer.from(key, 'base64url')).update(link).digest('base64url'),
    };
  }, owner);
  return http(url(), { token: bearerToken(credential) });
}
const selecting = (objects) => withLinks({ rules: [{ ops: ['read'], objects }] });
const matching = (...patterns) => ({ rules: patterns.map((pattern) => ({ ops: ['read'], objects: { pattern } })) });

/** Announces far more than the heap could hold, and sends it until the server gives up. */
const flood = (target, start, headers = '') =>
  status(
    overTheWire(target, head(`${start}`, `${headers}Transfer-Encoding: chunked\r\n\r\n`), {
      drip: `200000\r\n${' '.repeat(2 * MIB)}\r\n`,
    }),
  );

beforeAll(async () => {
  south = await startCapped({
    resources: true,
    settings: { clients: { headerSeconds: 5, idleSeconds: 30, requestSeconds: 8 } },
    dcs: 0,
  });
  await south.addDc(
    'dc1',
    { compress: { maxBytes: 8 * MIB }, resize: { maxBytes: 8 * MIB } },
    { clients: { headerSeconds: 5, idleSeconds: 8, connections: 300 } },
  );
  await south.addNamespace('store');
  owner = await south.credential('admin', south, 'store');
  await data({ method: 'PUT', body: 'kept' });
  const image = (name, body) => data({ method: 'PUT', body, headers: { 'content-type': 'image/png' } }, '', name);
  await image('large', Buffer.alloc(8 * MIB + 1));
  const vast = { width: 12_000, height: 11_000, channels: 3, background: 'black' };
  await image('vast', await sharp({ create: vast }).png({ compressionLevel: 1 }).toBuffer());
  // Another domain, whose descriptor has no end.
  talker = createServer((_request, response) => Readable.from(endless()).pipe(response)).listen(0, '127.0.0.1');
  await once(talker, 'listening');
}, 120_000);
afterAll(() => (talker?.close(), south?.close()));

function* endless() {
  for (;;) yield Buffer.alloc(MIB, ' ');
}

const propfind = (inner) => dav('PROPFIND', `<propfind xmlns="DAV:"><prop>${inner}</prop></propfind>`);
const deleting = (inner) => s3('POST', '/store?delete', { body: `<Delete>${inner}</Delete>` });
const part = async (number, length) => {
  const { uploadId } = (await data({ method: 'POST' }, '?uploads')).json;
  return declared(`${new URL(url()).pathname}?uploadId=${uploadId}&part=${number}`, length);
};
async function declared(target, length) {
  const answer = await overTheWire(
    url(),
    head(
      `PUT ${target}`,
      `Authorization: Bearer ${bearerToken(owner)}\r\nExpect: 100-continue\r\nContent-Length: ${length}\r\n\r\n`,
    ),
  );
  return { code: /hansa-error: (\w+)/.exec(answer)?.[1] };
}

const CASES = {
  headers: [() => status(overTheWire(url(), head('GET /healthz', `A: ${x(40_000)}\r\n\r\n`))), 431],
  'a JSON body': [() => http(`${south.urls.uas}/v1/sessions`, { json: { username: x(MIB) } }), OVER],
  'an endless JSON body': [
    () => flood(south.urls.securityManager, 'POST /v1/credentials', 'Content-Type: application/json\r\n'),
    400,
  ],
  "a stranger's endless GraphQL": [
    () => flood(south.urls.aas, 'POST /graphql', 'Content-Type: application/json\r\n'),
    400,
  ],
  'a form': [
    () =>
      http(`${south.urls.dc1}/s/sign-in`, {
        method: 'POST',
        headers: { 'content-type': 'application/x-www-form-urlencoded' },
        body: `a=${x(257 * 1024)}`,
      }),
    OVER,
  ],
  'links in a chain': [() => withLinks(...times(16, () => ({}))), OVER],
  'bytes in a chain': [() => withLinks(...times(14, () => ({ audit: x(512) }))), OVER],
  'rules in a link': [() => withLinks({ rules: times(65, () => ({ ops: ['read'] })) }), OVER],
  "a pattern's length": [() => withLinks(matching(x(513))), OVER],
  "a pattern's compiled size": [() => withLinks(matching('a{1000}'.repeat(70))), OVER],
  "a chain's patterns": [() => withLinks(matching(...times(20, (at) => `${at}a{1000}`))), OVER],
  'an audit claim': [() => withLinks({ audit: x(513) }), OVER],
  "a selector's metadata": [
    () =>
      withLinks({
        rules: [{ ops: ['read'], objects: { metadata: Object.fromEntries(times(65, (at) => [`k${at}`, ''])) } }],
      }),
    OVER,
  ],
  "a selector's metadata key": [() => selecting({ metadata: { [x(257)]: '' } }), OVER],
  "a selector's metadata value": [() => selecting({ metadata: { a: x(2049) } }), OVER],
  "a selector's type": [() => selecting({ type: `a/${x(254)}` }), OVER],
  'a key id': [
    () => {
      const first = { ...JSON.parse(Buffer.from(owner.chain, 'base64url').toString()), keyId: x(129) };
      return http(url(), { token: `${Buffer.from(JSON.stringify(first)).toString('base64url')}~A` });
    },
    OVER,
  ],
  'a nonce': [
    () =>
      http(url(), {
        method: 'DELETE',
        headers: signRequest(
          owner,
          { method: 'DELETE', url: url(), headers: {} },
          { now: Math.floor(Date.now() / 1000), nonce: x(257) },
        ),
      }),
    'bad_proof',
  ],
  'DCs of a namespace': [
    () =>
      mutate('securityManager', 'createNamespace', 'CreateNamespaceInput', {
        name: 'spread',
        dcs: times(65, (at) => `dc${at}`),
      }),
    OVER,
  ],
  'groups in an assertion': [
    async () =>
      http(`${south.urls.uas}/v1/assertions`, {
        token: await south.token(),
        json: { audience: south.name, groups: times(10_001, (at) => `g${at}`) },
      }),
    OVER,
  ],
  'domains added at once': [
    () =>
      gql(
        'mutation ($members: [String!]!) { addDomainGroupMembers(domainGroup: "any", members: $members) { name } }',
        'uas',
        { members: times(1001, (at) => `d${at}.example`) },
      ),
    OVER,
  ],
  "a grant's selector": [
    () =>
      mutate('aas', 'createGrant', 'CreateGrantInput', {
        namespace: 'store',
        principal: 'public',
        operations: ['read'],
        objects: { name: x(1000), under: x(1000), pattern: x(500), metadata: [{ key: 'a', value: x(2000) }] },
      }),
    OVER,
  ],
  'selectors in an object group': [
    () =>
      mutate('aas', 'createObjectGroup', 'ObjectGroupInput', {
        namespace: 'store',
        name: 'many',
        objects: times(1001, (at) => ({ name: `o${at}` })),
      }),
    OVER,
  ],
  'owners of a namespace': [
    () =>
      mutate('securityManager', 'createNamespace', 'CreateNamespaceInput', {
        name: 'crowded',
        owners: times(101, (at) => `user:u${at}@south.example`),
      }),
    OVER,
  ],
  'members added at once': [
    () =>
      gql('mutation ($members: [String!]!) { addGroupMembers(group: "any", members: $members) { name } }', 'uas', {
        members: times(10_001, (at) => `user:u${at}@south.example`),
      }),
    OVER,
  ],
  'new passwords in an import': [
    () =>
      mutate('uas', 'importUsers', 'ImportUsersInput', {
        users: times(5001, (at) => ({ name: `u${at}`, password: x(20) })),
      }),
    OVER,
  ],
  "another domain's answer": [
    () =>
      mutate('uas', 'pairPeer', 'PairPeerInput', {
        domain: 'north.example',
        url: `http://127.0.0.1:${talker.address().port}`,
        fingerprint: `SHA256:${'A'.repeat(43)}`,
      }),
    'unavailable',
  ],
  'an object to compress': [() => data({ method: 'POST' }, '?compress', 'large'), OVER],
  "an image's bytes": [() => data({}, '?resize&width=10', 'large'), OVER],
  "an image's pixels": [() => data({}, '?resize&width=10', 'vast'), OVER],
  "a credential's lifetime": [
    () => south.credential('admin', south, 'store', { ttl: 91 * 86_400 }).catch((error) => error),
    OVER,
  ],
  'GraphQL tokens': [() => gql(`{ ${'__typename '.repeat(5001)} }`), OVER],
  // No field of these schemas nests without end, so validation stops it. graphql-depth.spec.ts has one that does.
  'GraphQL depth': [() => gql(`{ ${'users { '.repeat(1600)} totalCount ${'}'.repeat(1600)} }`), 'invalid_request'],
  'GraphQL cost': [
    () =>
      gql(
        `{ ${times(6, (at) => `a${at}: accessReport(namespace: "store") { complete }`).join(' ')} }`,
        'securityManager',
      ),
    OVER,
  ],
  'a GraphQL page': [() => gql('{ users(first: 1001) { totalCount } }'), OVER],
  'a search': [() => gql(`{ users(search: "${x(1025)}") { totalCount } }`), OVER],
  "an object's name": [() => data({}, '', x(1025)), 'invalid_name'],
  'a media type': [() => data({ method: 'PUT', body: 'a', headers: { 'content-type': `a/${x(254)}` } }), OVER],
  metadata: [() => data({ method: 'PUT', body: 'a', headers: { 'hansa-meta-a': x(8192) } }), OVER],
  'a listing page': [() => data({}, '?list&limit=1001', ''), OVER],
  "WebDAV's XML bytes": [() => dav('PROPFIND', Readable.from(times(4, () => Buffer.alloc(MIB, ' ')))), OVER],
  "WebDAV's XML elements": [() => propfind('<a/>'.repeat(1001)), OVER],
  'XML levels': [() => deleting('<a>'.repeat(100_000)), OVER],
  'XML attributes': [() => deleting(`<a ${times(50_000, (at) => `a${at}=""`).join(' ')}/>`), OVER],
  'an XML namespace': [() => propfind(`<a xmlns="${x(257)}"/>`), OVER],
  'XML entities': [
    () => dav('PROPFIND', `<!DOCTYPE a [<!ENTITY a "aaaa"><!ENTITY b "${'&a;'.repeat(1000)}">]><a>&b;</a>`),
    'invalid_request',
  ],
  "S3's XML bytes": [() => deleting(' '.repeat(4 * MIB)), OVER],
  "S3's XML elements": [() => deleting('<a/>'.repeat(1_000_000)), OVER],
  'keys in DeleteObjects': [() => deleting('<Object><Key>kept</Key></Object>'.repeat(1001)), 'invalid_request'],
  'conditions in If': [() => dav('GET', undefined, { if: '(<a>)'.repeat(65) }), 'invalid_request'],
  properties: [
    () =>
      dav(
        'PROPPATCH',
        `<propertyupdate xmlns="DAV:"><set><prop><a xmlns="a">${x(16_384)}</a></prop></set></propertyupdate>`,
      ),
    OVER,
  ],
  "a lock's owner": [
    () => dav('LOCK', `<lockinfo xmlns="DAV:"><lockscope/><owner>${x(2048)}</owner></lockinfo>`),
    OVER,
  ],
  'aws-chunked framing': [
    () =>
      s3('PUT', '/store/kept', {
        body: '0'.repeat(MIB),
        payloadHash: 'STREAMING-UNSIGNED-PAYLOAD-TRAILER',
        headers: { 'x-amz-decoded-content-length': '1' },
      }),
    'invalid_request',
  ],
  "a presigned URL's life": [
    () => http(`${south.urls['dc1.s3']}/store/kept?X-Amz-Algorithm=AWS4-HMAC-SHA256&X-Amz-Expires=604801`),
    'malformed_credential',
  ],
};

async function othersAreServed() {
  expect((await data()).text).toBe('kept');
  await south.credential('admin', south, 'store');
}

test.each(Object.entries(CASES))(
  'past the limit of %s comes a refusal, while others are served',
  async (_what, [exceed, code]) => {
    const [refusals] = await Promise.all([Promise.all(times(4, exceed)), othersAreServed()]);
    expect(refusals.map((refusal) => refusal.code)).toEqual(times(4, () => code));
  },
);

test.each(['/graphql', '/v1/sessions'])(
  'a client that reads only when it has sent far too much to %s still gets the refusal',
  async (path) => {
    const socket = connect(Number(new URL(south.urls.uas).port), '127.0.0.1').pause();
    socket.write(head(`POST ${path}`, 'Content-Type: application/json\r\nTransfer-Encoding: chunked\r\n\r\n'));
    socket.write(`2000000\r\n${' '.repeat(32 * MIB)}\r\n0\r\n\r\n`);
    await once(socket, 'drain');
    expect(statusIn((await socket.toArray()).join(''))).toBe(400);
  },
);

test('slow clients are cut off, and uploads that are too large are refused before they start, while others are served', async () => {
  const upload = head(
    `PUT ${new URL(url()).pathname}`,
    `Authorization: Bearer ${bearerToken(owner)}\r\nContent-Length: 9\r\n\r\nx`,
  );
  const slow = Promise.all([
    ...times(200, () => overTheWire(url(), head('GET /healthz', 'A: '), { drip: 'x' })),
    ...times(50, () =>
      overTheWire(
        south.urls.uas,
        head('POST /v1/sessions', 'Content-Type: application/json\r\nContent-Length: 999999\r\n\r\n'),
        { drip: ' ' },
      ),
    ),
    overTheWire(url(), upload),
  ]);
  const large = Promise.all([
    declared(new URL(url()).pathname, 5 * 1024 ** 4 + 1),
    part(1, 5 * 1024 ** 3 + 1),
    part(10_001, 1),
  ]);
  await othersAreServed();
  const statuses = (await slow).map(statusIn);
  // A client that is still writing may be reset before it has read the answer.
  expect([statuses.includes(408), statuses.filter((one) => one !== 408 && one !== 0)]).toEqual([true, []]);
  expect(await large).toEqual(times(3, () => ({ code: OVER })));
  await othersAreServed();
});

test('connections past the limit are closed, and those that are open go on', async () => {
  const open = connect(Number(new URL(url()).port), '127.0.0.1');
  await once(open, 'connect');
  const answers = times(400, () => overTheWire(url(), ''));
  await Promise.race(answers);
  open.write(head('GET /healthz', 'Connection: close\r\n\r\n'));
  expect(statusIn(String(await once(open, 'data')))).toBe(200);
  open.destroy();
  // Those that were let in end with a 408, and the others with no word.
  const statuses = (await Promise.all(answers)).map(statusIn);
  expect(statuses.filter((one) => one === 408).length).toBeGreaterThan(250);
  expect(statuses.filter((one) => one === 0).length).toBeGreaterThan(50);
  await othersAreServed();
});

test('guessing passwords and flooding the sign-in page are slowed, while others are served', async () => {
  const codesOf = async (count, request) => {
    const codes = new Set();
    for (let n = 0; n < count; n++) codes.add(await request());
    return [...codes];
  };
  expect(
    await codesOf(
      11,
      async () =>
        (await http(`${south.urls.uas}/v1/sessions`, { json: { username: 'nobody', password: 'wrong' } })).code,
    ),
  ).toEqual(['bad_login', 'rate_limited']);
  expect((await codesOf(601, async () => (await http(`${south.urls.uas}/oidc/auth`)).status)).at(-1)).toBe(429);
  await othersAreServed();
  expect(Object.values(south.running).map(({ child }) => child.exitCode ?? child.signalCode)).toEqual(
    times(4, () => null),
  );
});
