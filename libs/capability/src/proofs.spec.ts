import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSigner, createVerifier, httpbis } from 'http-message-signatures';
import { keyOf, labelled } from './format/keys.js';
import * as c from './index.js';

const vectors = JSON.parse(readFileSync(`${__dirname}/../vectors/credentials.json`, 'utf8'));
const { now } = vectors;
const [namespaceKey, exporter] = [vectors.namespaceKey, vectors.tlsExporter].map((text) =>
  Buffer.from(text, 'base64url'),
);
const revocations = {
  namespaceKey: () => ({ secret: namespaceKey, retired: false }),
  isRevoked: () => false,
  namespaceFloor: () => 0,
  objectFloor: () => 0,
  subjectFloor: () => 0,
};
const verifier = new c.ChainVerifier(revocations);
const context = {
  now,
  scheme: 'https',
  isOwnAuthority: (host) => host === 'dc1.south.example:8443',
  exporter: () => exporter,
};
const outcome = (run) => {
  try {
    run();
    return 'allowed';
  } catch (error) {
    return error.code ?? error;
  }
};
const lower = (headers) =>
  Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
const receive = ({ method = 'GET', url, headers = {} }, changes = {}) => {
  const { host, pathname, search } = new URL(url);
  return outcome(() =>
    verifier.verify(
      c.readProof(
        { method, target: pathname + search, headers: { host, ...lower(headers) } },
        { ...context, ...changes },
      ),
    ),
  );
};
const [first] = vectors.credentials;
const put = first.signed[2];

test.each(vectors.credentials)('credential vector %# is reproduced and accepted', (vector) => {
  const credential = vector.links
    .slice(1)
    .reduce((parent, link) => c.delegate(parent, link), c.mint({ namespaceKey, ...vector.links[0] }));
  expect({
    ...credential,
    handles: c.handlesOf(credential.chain),
    bearer: c.bearerToken(credential),
    channel: c.channelToken(credential, exporter),
    s3: c.s3Keys(credential),
  }).toEqual({ ...vector, endpoints: [], links: undefined, signed: undefined });
  for (const request of vector.signed) {
    expect(c.signRequest(credential, request, { now, nonce: 'bm5ubm5ubm5ubm5ubm5ubg' })).toEqual(request.headers);
    expect(receive(request)).toBe('allowed');
  }
  for (const authorization of [
    `Bearer ${vector.bearer}`,
    `Basic ${btoa(`x:${vector.bearer}`)}`,
    `Hansa-Channel ${vector.channel}`,
  ])
    expect(receive({ url: put.url, headers: { authorization } })).toBe('allowed');
  expect(receive({ url: `${put.url}?token=${vector.bearer}` })).toBe('allowed');
  expect(outcome(() => verifier.verify(c.channelProof(vector.channel, Buffer.alloc(32))))).toBe('bad_proof');
});

test.each(vectors.decisions)('$why gives $outcome', ({ bearer, operation, object, endedBy, outcome: expected }) => {
  const facts = { name: object, type: 'text/plain', metadata: {}, size: 1, createdAt: now };
  expect(
    outcome(() => {
      const access = c.admit(verifier.verify(c.bearerProof(bearer)), {
        namespace: 'fedstore@south.example',
        now,
        revocations,
      });
      if (endedBy !== undefined) return access.authorizeKept(operation, { ...facts, endedBy });
      return operation === 'create' ? access.authorizeWrite(undefined, facts) : access.authorize(operation, facts);
    }),
  ).toBe(expected);
});

test('an altered, misdirected or old signed request is refused', () => {
  for (const extra of [{ 'content-type': 'text/html' }, { 'hansa-meta-a': 'b' }, { signature: '(' }])
    expect(receive({ ...put, headers: { ...put.headers, ...extra } })).toBe('bad_proof');
  expect(receive(put, { isOwnAuthority: () => false })).toBe('bad_proof');
  expect([-301, -300, 300, 301].map((skew) => receive(put, { now: now + skew }))).toEqual([
    'stale_signature',
    'allowed',
    'allowed',
    'stale_signature',
  ]);
});

test('http-message-signatures agrees in both directions', async () => {
  const secret = labelled(keyOf(first), 'msgh');
  const sign = (params, headers = {}) =>
    httpbis.signMessage(
      {
        key: createSigner(secret, 'hmac-sha256', 'k'),
        name: 'hansa',
        fields: ['@query', '@path', 'hansa-chain', '@authority', '@method'],
        params,
        paramValues: { created: new Date(now * 1000), nonce: 'n' },
      },
      { method: 'PUT', url: put.url, headers: { 'hansa-chain': first.chain, ...headers } },
    );
  expect(receive(await sign(['keyid', 'nonce', 'alg', 'created']))).toBe('allowed');
  expect(receive(await sign(['created']))).toBe('bad_proof');
  expect(receive(await sign(['created', 'nonce'], { 'content-length': '1' }))).toBe('bad_proof');
  const ours = { ...put, headers: c.signRequest(first, put, { now: Date.now() / 1000 - 1 }) };
  expect(
    await httpbis.verifyMessage({ keyLookup: async () => ({ verify: createVerifier(secret, 'hmac-sha256') }) }, ours),
  ).toBe(true);
});

test('possession is bound to its purpose and needs the key', () => {
  const check = (proof) => outcome(() => verifier.verify(c.possessionProof(first.chain, 'revoke', proof)));
  const overheard = { ...first, key: first.bearer.split('~')[1] };
  expect(
    [c.provePossession(first, 'revoke'), c.provePossession(first, 'share'), c.provePossession(overheard, 'revoke')].map(
      check,
    ),
  ).toEqual(['allowed', 'bad_proof', 'bad_proof']);
});

test("sigv4 reproduces AWS's examples of a chunked upload and a presigned URL", () => {
  const secret = 'wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY';
  const input = {
    timestamp: '20130524T000000Z',
    scope: '20130524/us-east-1/s3/aws4_request',
    payloadHash: 'STREAMING-AWS4-HMAC-SHA256-PAYLOAD',
  };
  const headers = {
    'content-encoding': 'aws-chunked',
    'content-length': '66824',
    host: 's3.amazonaws.com',
    'x-amz-content-sha256': input.payloadHash,
    'x-amz-date': input.timestamp,
    'x-amz-decoded-content-length': '66560',
    'x-amz-storage-class': 'REDUCED_REDUNDANCY',
  };
  const seed = c.signSigV4(
    secret,
    { method: 'PUT', target: '/examplebucket/chunkObject.txt', headers },
    { ...input, signedHeaders: Object.keys(headers) },
  );
  expect(c.chunkSignature(seed, seed.signature, hash('sha256', 'a'.repeat(65536)))).toBe(
    'ad80c730a21e5b8d04586a2213dd63b9a0e99e0e2307b0ade35a65485a288648',
  );
  expect(
    c.trailerSignature(
      seed,
      '2ca2aba2005185cf7159c6277faf83795951dd77a3a99e6e65d5c9f85863f992',
      hash('sha256', 'x-amz-checksum-crc32c:sOO8/Q==\n'),
    ),
  ).toBe('d81f82fc3505edab99d459891051a732e8730629a2e4a59689829ca17fe2e435');

  const presign = (id, key, extra = '') => {
    const target = `/test.txt?X-Amz-Algorithm=AWS4-HMAC-SHA256&X-Amz-Credential=${id}/${input.scope}&X-Amz-Date=${input.timestamp}&X-Amz-Expires=86400&X-Amz-SignedHeaders=host${extra}`;
    const request = { method: 'GET', target, headers: { host: 'examplebucket.s3.amazonaws.com' } };
    return {
      ...request,
      target: `${target}&X-Amz-Signature=${c.signSigV4(key, request, { ...input, signedHeaders: ['host'], payloadHash: 'UNSIGNED-PAYLOAD' }).signature}`,
    };
  };
  expect(presign('AKIAIOSFODNN7EXAMPLE', secret).target).toContain(
    'aeeed9bbccd4d02ee5c0109b86d86835f995330da4c265957d157751f604d404',
  );
  const check = (key, age) =>
    outcome(() =>
      verifier.verify(
        c.sigV4Proof(presign(first.s3.accessKeyId, key, `&X-Amz-Security-Token=${first.chain}`), 1369353600 + age),
      ),
    );
  expect([check(first.s3.secretAccessKey, 86400), check(first.s3.secretAccessKey, 86401), check(secret, 0)]).toEqual([
    'allowed',
    'stale_signature',
    'bad_proof',
  ]);
});
