import { Readable } from 'node:stream';
import fc from 'fast-check';
import { bearerToken, delegate, inspect, readProof, signRequest, sigV4Proof } from '#capability';
import { parseRemote } from '#client';
import { canonicalNamespace, canonicalPrincipal } from '#names';
import { isProblem } from '#problem';
import { parseXml, serialise } from '../../../apps/storage-dc/src/doors/http/parse-xml.js';
import { decodeChunks } from '../../../apps/storage-dc/src/doors/s3/aws-chunked.js';
import { parseIfHeader } from '../../../apps/storage-dc/src/doors/webdav/if-header.js';
import { s3Request } from '../../harness/doors.js';
import { http, possession, shareLink, startDomain } from '../../harness/index.js';
import { overTheWire, statusIn } from './wire.js';

const seed = Number(process.env.HANSA_TEST_SEED ?? 9);
const runs = Number(process.env.HANSA_TEST_RUNS ?? 1);
const SPLINTERS = [
  '',
  '%',
  '%00',
  '%ff',
  '%0d%0a',
  '%2F',
  '%ED%A0%80',
  '/',
  '//',
  '/../',
  '"',
  "'",
  '<',
  '>',
  '&',
  '=',
  ';',
  ',',
  '-1',
  '1e999',
  '9'.repeat(20),
  '\\u0000',
  '\\ud800',
  '\u00ff',
  'null',
  '{}',
  '[]',
  '__proto__',
  'constructor',
  '(',
  '*',
  '\t',
  ' ',
];

/** A valid text with a few pieces replaced. */
function damaged(text) {
  const edit = fc.tuple(fc.noBias(fc.nat(text.length)), fc.nat(6), fc.constantFrom(...SPLINTERS));
  return fc
    .array(edit, { minLength: 1, maxLength: 3 })
    .map((edits) => edits.reduce((now, [at, cut, piece]) => now.slice(0, at) + piece + now.slice(at + cut), text));
}
const oneDamaged = (texts) => fc.oneof(...texts.map(damaged));

let south, owner, link;

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true });
  await south.addNamespace('store');
  owner = await south.credential('admin', south, 'store');
  link = await shareLink(south, owner);
  await http(south.dataUrl('store', 'a/b'), { method: 'PUT', token: bearerToken(owner), body: 'content' });
}, 120_000);
afterAll(() => south?.close());

test('the parsers refuse with a problem, and throw nothing else', async () => {
  const narrowed = delegate(owner, {
    identity: 'user:a@b.example',
    rules: [{ ops: ['read'], objects: { pattern: '^a+$', type: 'image/*', metadata: { a: 'b' }, maxSize: 1 } }],
  });
  const signed = signRequest(owner, { method: 'PUT', url: 'http://a/b', headers: {} }, { now: 1, nonce: 'n' });
  const context = { now: 1, scheme: 'http', isOwnAuthority: () => true };
  const parsers = [
    [
      Buffer.from(narrowed.chain.split('.')[1], 'base64url').toString(),
      (text) => inspect(`${owner.chain}.${Buffer.from(text).toString('base64url')}`),
    ],
    [
      signed['signature-input'],
      (text) => readProof({ method: 'PUT', target: '/b', headers: { ...signed, 'signature-input': text } }, context),
    ],
    [
      'Basic YTpifmM=',
      (authorization) => readProof({ method: 'GET', target: '/', headers: { authorization } }, context),
    ],
    [
      '/b?X-Amz-Algorithm=AWS4-HMAC-SHA256&X-Amz-Credential=a/20300101/r/s3/aws4_request&X-Amz-Date=20300101T000000Z&X-Amz-Expires=9&X-Amz-SignedHeaders=host&X-Amz-Signature=a&X-Amz-Security-Token=a',
      (target) => sigV4Proof({ method: 'GET', target, headers: { host: 'a' } }, 1)?.matches(Buffer.alloc(32), 'a'),
    ],
    ['<http://a/b> (<urn:a> ["e"]) (Not <DAV:no-lock>)', parseIfHeader],
    [
      '3\r\nabc\r\n0\r\nx-amz-checksum-crc32:NSRBwg==\r\n\r\n',
      (text) =>
        Readable.from(
          decodeChunks(Readable.from([...text].map((one) => Buffer.from(one))), {
            hasTrailer: true,
            size: 3,
            onTrailers() {},
          }),
        ).toArray(),
    ],
    [
      '<a xmlns="u" xmlns:p="v" p:b="&lt;" xml:lang="en"><p:c><![CDATA[<]]></p:c>&#65;</a>',
      (text) => {
        const written = serialise(parseXml(Buffer.from(text), 100)).text;
        expect(() => parseXml(Buffer.from(written), 100)).not.toThrow();
      },
    ],
    ['vgroup:a.b@north.example', canonicalPrincipal],
    ['store@south.example', canonicalNamespace],
    ['hansa://south.example/store/a/b', parseRemote],
  ];
  for (const [valid, parse] of parsers) {
    await parse(valid);
    const survives = async (text) => {
      try {
        await parse(text);
      } catch (error) {
        if (!isProblem(error)) throw error;
      }
    };
    await fc.assert(fc.asyncProperty(damaged(valid), survives), { seed, numRuns: 400 * runs });
  }
});

/** Runs each input, and gives those that were answered with a failure of the server. */
async function failuresAmong(inputs, count, statusOf) {
  const [failures, statuses] = [[], new Set()];
  for (const input of fc.sample(inputs, { seed, numRuns: count * runs })) {
    const status = await statusOf(input);
    statuses.add(Math.floor(status / 100));
    if (status >= 500 && status !== 501) failures.push(input);
  }
  // The inputs must reach both sides of validation.
  expect([...statuses]).toEqual(expect.arrayContaining([2, 4]));
  return failures;
}

/** A request is its line, its headers and its body, with a bar between each. */
function split(text) {
  const [line, headers = '', body = ''] = text.split('|');
  return { line, headers: headers.split('\n').filter(Boolean), body };
}

test('damaged REST, WebDAV and share link requests get no 500', async () => {
  const to = 'Destination: /data/south.example/store';
  const requests = oneDamaged([
    'GET a/b?version=1|Range: bytes=1-2\nIf-Range: "a"\nWant-Digest: md5;q=0.5',
    'GET a/b|Range: bytes=-2\nIf-None-Match: W/"a"\nIf-Modified-Since: Mon, 1 Jan 2001 00:00:00 GMT',
    'GET ?list&prefix=a/&delimiter=/&limit=5&cursor=',
    'GET ?conflicts&prefix=a',
    'GET a/b?resize&width=5',
    'POST a/b?restore&version=1',
    'POST a/u?uploads|Content-Type: a/b',
    'PUT a/u?uploadId=00000000-0000-4000-8000-000000000000&part=1||x',
    'PUT a/c|Content-Type: text/plain; a="b"\nHansa-Meta-A: b\nDepth: 0\nX-OC-Mtime: 1700000000|x',
    'PUT a/c|Content-Digest: sha-256=:LXEWQrcmsEQBYnyp+6wy9chTD7GQPMTbAiWHF5IaSIE=:|x',
    'PATCH a/b|Hansa-Meta-A: b',
    `COPY a/b|${to}/a/d\nOverwrite: F`,
    `COPY a/|${to}/z/\nDepth: infinity`,
    'MKCOL a/e/|If: (Not <a>)',
    'PROPFIND a/|Depth: 1|<propfind xmlns="DAV:"><prop><getetag/><x xmlns="y"/></prop></propfind>',
    'PROPPATCH a/b||<propertyupdate xmlns="DAV:"><set><prop><x xmlns="y">z</x></prop></set></propertyupdate>',
    'UNLOCK a/l|Lock-Token: <urn:a>',
    'LOCK a/l|Timeout: Second-1|<lockinfo xmlns="DAV:"><lockscope><shared/></lockscope><owner>me</owner></lockinfo>',
  ]);
  const failures = await failuresAmong(fc.tuple(requests, fc.nat(5)), 700, async ([text, door]) => {
    const { line, headers, body } = split(text);
    const start = line.replace(' ', door === 5 ? ` /s/${link.secret}/` : ' /data/south.example/store/');
    const lines = [
      `${start} HTTP/1.1`,
      'Host: a',
      'Connection: close',
      `Authorization: Bearer ${bearerToken(owner)}`,
      `Content-Length: ${body.length}`,
      ...headers,
      '',
      body,
    ];
    return statusIn(await overTheWire(south.urls.dc1, Buffer.from(lines.join('\r\n'), 'latin1')));
  });
  expect(failures).toEqual([]);
}, 600_000);

test('damaged but rightly signed S3 requests get no 500', async () => {
  const [, id] = /<UploadId>(.*?)</.exec(
    (await s3Request(south.urls['dc1.s3'], owner, 'POST', '/store/m?uploads')).text,
  );
  const requests = oneDamaged([
    'GET ?list-type=2&prefix=a&delimiter=/&max-keys=2&start-after=a&encoding-type=url',
    'GET ?marker=a/&max-keys=1',
    'GET ?uploads&key-marker=a&upload-id-marker=b&max-uploads=1',
    'GET a/b?response-content-type=a/b&response-expires=1|range: bytes=1-',
    'PUT s/c?x-amz-meta-q=1&x-amz-acl=private|x-amz-meta-a: =?UTF-8?B?w6k=?=\ncache-control: a\nx-amz-checksum-crc32: jNwWgw==|x',
    'PUT s/d|x-amz-copy-source: /store/a/b?versionId=null\nx-amz-metadata-directive: REPLACE',
    'POST ?delete||<Delete><Quiet>true</Quiet><Object><Key>s/c</Key><ETag>a</ETag></Object></Delete>',
    'POST s/m?uploads|x-amz-checksum-algorithm: CRC32',
    'PUT m?uploadId=#&partNumber=1|x-amz-copy-source: store/a/b\nx-amz-copy-source-range: bytes=0-1',
    'GET m?uploadId=#&max-parts=1&part-number-marker=0',
    'POST m?uploadId=#|x-amz-mp-object-size: 2|<CompleteMultipartUpload><Part><PartNumber>1</PartNumber><ETag>a</ETag><ChecksumCRC32>AAAAAA==</ChecksumCRC32></Part></CompleteMultipartUpload>',
  ]);
  const failures = await failuresAmong(
    requests.filter((text) => /^(GET|PUT|POST) [!-~]*(\||$)/.test(text)),
    400,
    async (text) => {
      const { line, headers, body } = split(text.replace('#', id));
      const named = headers.map((header) => /^([a-z0-9-]+): *(.*)$/.exec(header)?.slice(1)).filter(Boolean);
      const [method, target] = line.split(' ');
      return (
        await s3Request(south.urls['dc1.s3'], owner, method, `/store/${target}`, {
          headers: Object.fromEntries(named),
          body: body || undefined,
        })
      ).status;
    },
  );
  expect(failures).toEqual([]);
}, 600_000);

test("damaged calls of the control services' routes and queries get no 500", async () => {
  const assertion = await south.assertion('admin', south.name);
  const proof = (purpose) => possession(owner, purpose);
  const query = (text, variables) => ({ query: `query ($a: String!, $b: String) { ${text} }`, variables });
  const calls = [
    ['uas', '/v1/assertions', { audience: 'south.example', groups: ['a'] }],
    [
      'securityManager',
      '/v1/credentials',
      {
        namespace: 'store@south.example',
        ttl: 60,
        rules: [{ ops: ['read'], objects: { under: 'a', pattern: 'b', createdAt: 1 } }],
      },
      { assertion },
    ],
    ['securityManager', '/v1/identity-tickets', { principals: ['user:admin@south.example'] }, { assertion }],
    ['securityManager', '/v1/share-links', { path: 'a/b' }, proof('share')],
    ['securityManager', '/v1/share-links/lookups', { cursor: 'YWJj' }, { assertion }],
    ['securityManager', '/v1/revocations', { handle: 'abcdef' }, { assertion }],
    ['aas', '/v1/explanations', { namespace: 'store@south.example', operation: 'read', object: 'a/b' }, { assertion }],
    [
      'securityManager',
      '/graphql',
      query('accessReport(namespace: $a, path: $b, at: "2026-01-01T00:00:00Z") { complete }', { a: 'store', b: 'a/b' }),
    ],
    [
      'securityManager',
      '/graphql',
      query('accessLog(namespace: $a, person: $b, path: $b, after: "e30", first: 1) { complete }', {
        a: 'store',
        b: 'admin',
      }),
    ],
    [
      'securityManager',
      '/graphql',
      query('reachReport(principal: $a, namespace: $b) { complete }', { a: 'domain:south.example', b: 'store' }),
    ],
    [
      'securityManager',
      '/graphql',
      query('usage(by: [DAY], namespace: $a, from: $b) { complete } dcAuditBlocks(dc: "dc1", after: 10) { hash }', {
        a: 'store',
        b: '2026-01-01',
      }),
    ],
    [
      'uas',
      '/graphql',
      query('users(search: $a, after: $b) { totalCount } auditBlocks(after: 10) { hash }', { a: 'adm', b: 'YWJj' }),
    ],
  ];
  const inputs = fc.oneof(
    ...calls.map(([service, path, body, rest]) =>
      damaged(JSON.stringify(body)).map((text) => ({ service, path, text, rest })),
    ),
  );
  const failures = await failuresAmong(inputs, 500, async ({ service, path, text, rest }) => {
    const body = rest ? text.replace('{', `${JSON.stringify(rest).slice(0, -1)},`) : text;
    const answer = await http(south.urls[service] + path, {
      method: 'POST',
      token: await south.token(),
      headers: { 'content-type': 'application/json' },
      body,
    });
    return answer.text.includes('"internal_error"') ? 500 : answer.status;
  });
  expect(failures.map(({ text }) => text)).toEqual([]);
}, 600_000);
