import { createHash, randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import { S3 } from '@aws-sdk/client-s3';
import * as sdk from '@aws-sdk/client-s3';
import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
import { chunkSignature, delegate, inspect, s3Keys, trailerSignature } from '#capability';
import { s3Client, s3Request, sha256, textsOf } from '../../../harness/doors.js';
import { eventually, http, startDomain } from '../../../harness/index.js';

const Bucket = 'store';
const PART = randomBytes(5 * 1024 * 1024);
const md5 = (content) => createHash('md5').update(content).digest('hex');

let south, owner, endpoint, s3;
const raw = (method, target, options, who = owner) => s3Request(endpoint, who, method, target, options);
const s3Code = async (...request) =>
  raw(...request).then(({ status, text }) => `${status} ${textsOf(text, 'Code')[0] ?? ''}`.trim());
const contentOf = async (Key) => Buffer.from(await (await s3.getObject({ Bucket, Key })).Body.transformToByteArray());
const fails = (work, name) => expect(work).rejects.toMatchObject({ name });

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true });
  await south.addNamespace('store');
  owner = await south.credential('admin', south, 'store');
  endpoint = south.urls['dc1.s3'];
  s3 = new S3({ endpoint, forcePathStyle: true, region: 'eu-west-1', credentials: s3Keys(owner) });
}, 120_000);
afterAll(() => (s3?.destroy(), south?.close()));

test('buckets are listed, found and "created", and only with their own key', async () => {
  expect((await s3.listBuckets()).Buckets).toMatchObject([{ Name: Bucket }]);
  await Promise.all([s3.headBucket({ Bucket }), s3.getBucketLocation({ Bucket }), s3.createBucket({ Bucket })]);
  await fails(s3.createBucket({ Bucket: 'another' }), 'AccessDenied');
  for (const target of ['/', '/store', '/store/a'])
    expect(textsOf((await http(endpoint + target)).text, 'Code')).toEqual(['AccessDenied']);
});

test('an object keeps its headers and metadata, has its MD5 as ETag, and answers ranges and conditions', async () => {
  const labels = { ContentType: 'text/plain', CacheControl: 'no-cache', ContentEncoding: 'br', Metadata: { by: 'me' } };
  const { ETag } = await s3.putObject({
    Bucket,
    Key: 'one',
    Body: Readable.from([Buffer.from('0123456789')]),
    ContentLength: 10,
    ...labels,
  });
  expect(ETag).toBe(`"${md5('0123456789')}"`);
  expect(await s3.headObject({ Bucket, Key: 'one' })).toMatchObject({ ...labels, ETag, ContentLength: 10 });
  expect(
    await (await s3.getObject({ Bucket, Key: 'one', Range: 'bytes=2-4', IfMatch: ETag })).Body.transformToString(),
  ).toBe('234');
  await expect(s3.getObject({ Bucket, Key: 'one', IfNoneMatch: ETag })).rejects.toMatchObject({
    $metadata: { httpStatusCode: 304 },
  });
  await fails(s3.getObject({ Bucket, Key: 'one', Range: 'bytes=10-' }), 'InvalidRange');
  await fails(s3.putObject({ Bucket, Key: 'one', Body: 'x', IfMatch: '"other"' }), 'PreconditionFailed');
  await s3.putObject({ Bucket, Key: 'one', Body: 'x', IfMatch: ETag });
  await fails(s3.getObject({ Bucket, Key: 'none' }), 'NoSuchKey');
});

test('a copy authorizes both ends, and onto itself needs only updateMetadata', async () => {
  await s3.putObject({ Bucket, Key: 'from/é +', Body: 'copied', Metadata: { a: '1' } });
  const CopySource = `store/${encodeURIComponent('from/é +')}`;
  const as = (...rules) => s3Client(endpoint, delegate(owner, { rules }));
  const copy = (client, more) => client.send(new sdk.CopyObjectCommand({ Bucket, Key: 'to', CopySource, ...more }));
  for (const ops of [['read'], ['create']]) await fails(copy(as({ ops })), 'AccessDenied');
  await fails(copy(s3, { CopySourceIfMatch: '"other"' }), 'PreconditionFailed');
  expect((await copy(s3)).CopyObjectResult.ETag).toBe(`"${md5('copied')}"`);
  await copy(as({ ops: ['updateMetadata'] }), {
    CopySource: 'store/to',
    MetadataDirective: 'REPLACE',
    Metadata: { b: '2' },
  });
  expect([(await s3.headObject({ Bucket, Key: 'to' })).Metadata, String(await contentOf('to'))]).toEqual([
    { b: '2' },
    'copied',
  ]);
});

test('both versions of listing page through objects and folders', async () => {
  const names = ['a', 'b/1', 'b/2', 'b0', 'c/1', 'd e+'].map((name) => `list/${name}`);
  await Promise.all(names.map((Key) => s3.putObject({ Bucket, Key, Body: 'x' })));
  const shown = ({ Contents = [], CommonPrefixes = [] }) => [
    ...Contents.map(({ Key }) => Key),
    ...CommonPrefixes.map(({ Prefix }) => Prefix),
  ];
  for (const [Delimiter, expected] of [
    [undefined, names],
    ['/', ['list/a', 'list/b/', 'list/b0', 'list/c/', 'list/d e+']],
  ]) {
    const query = { Bucket, Prefix: 'list/', Delimiter, MaxKeys: 1 };
    const [first, second] = [[], []];
    for (let page = { IsTruncated: true }; page.IsTruncated; first.push(...shown(page)))
      page = await s3.listObjects({ ...query, Marker: page.NextMarker });
    for await (const page of sdk.paginateListObjectsV2({ client: s3 }, query)) second.push(...shown(page));
    expect([first, second]).toEqual([expected, expected]);
  }
  expect(
    shown(await s3.listObjectsV2({ Bucket, Prefix: 'list/', StartAfter: 'list/c/1', EncodingType: 'url' })),
  ).toEqual(['list/d%20e%2B']);
});

test('DeleteObjects answers for each key', async () => {
  const client = s3Client(endpoint, delegate(owner, { rules: [{ ops: ['delete'], objects: { under: 'list/b' } }] }));
  const { Deleted, Errors } = await client.send(
    new sdk.DeleteObjectsCommand({
      Bucket,
      Delete: { Objects: ['list/b/1', 'list/b/none', 'list/a', '../x'].map((Key) => ({ Key })) },
    }),
  );
  expect([Deleted, Errors]).toMatchObject([
    [{ Key: 'list/b/1' }, { Key: 'list/b/none' }],
    [{ Key: 'list/a', Code: 'AccessDenied' }, { Code: 'InvalidArgument' }],
  ]);
  await fails(s3.headObject({ Bucket, Key: 'list/b/1' }), 'NotFound');
});

test('a multipart upload takes sent and copied parts, checks what it is told of them, and is listed until it ends', async () => {
  await s3.putObject({ Bucket, Key: 'source', Body: 'abcdef' });
  const { UploadId } = await s3.createMultipartUpload({
    Bucket,
    Key: 'joined',
    ChecksumAlgorithm: 'CRC32',
    ChecksumType: 'FULL_OBJECT',
    Metadata: { a: '1' },
  });
  const upload = { Bucket, Key: 'joined', UploadId };
  const first = await s3.uploadPart({ ...upload, PartNumber: 2, Body: PART });
  const { CopyPartResult: second } = await s3.uploadPartCopy({
    ...upload,
    PartNumber: 7,
    CopySource: 'store/source',
    CopySourceRange: 'bytes=1-3',
  });
  const third = await s3.uploadPart({ ...upload, PartNumber: 9, Body: 'unused' });
  const writer = s3Client(endpoint, delegate(owner, { rules: [{ ops: ['create'] }] }));
  const own = await writer.send(new sdk.CreateMultipartUploadCommand({ Bucket, Key: 'stolen' }));
  await fails(
    writer.send(new sdk.UploadPartCopyCommand({ ...own, PartNumber: 1, CopySource: 'store/source' })),
    'AccessDenied',
  );
  await s3.abortMultipartUpload(own);
  expect(await s3.listParts({ ...upload, MaxParts: 2 })).toMatchObject({
    IsTruncated: true,
    Parts: [
      { PartNumber: 2, Size: PART.length },
      { PartNumber: 7, Size: 3 },
    ],
  });
  expect((await s3.listMultipartUploads({ Bucket })).Uploads).toMatchObject([{ UploadId }]);

  const Parts = [
    { PartNumber: 2, ETag: first.ETag, ChecksumCRC32: first.ChecksumCRC32 },
    { PartNumber: 7, ETag: second.ETag, ChecksumCRC32: second.ChecksumCRC32 },
  ];
  const complete = (parts, more) =>
    s3.completeMultipartUpload({ ...upload, MultipartUpload: { Parts: parts }, ...more });
  await fails(complete(Parts.toReversed()), 'InvalidPartOrder');
  await fails(complete([{ ...Parts[0], ETag: second.ETag }]), 'InvalidPart');
  await fails(complete([{ ...Parts[0], ChecksumCRC32: second.ChecksumCRC32 }]), 'InvalidPart');
  await fails(complete([...Parts, { PartNumber: 9, ETag: third.ETag }]), 'EntityTooSmall');
  for (const ChecksumCRC32 of ['AAAAAQ==', 'AAAAAQ==-2']) await fails(complete(Parts, { ChecksumCRC32 }), 'BadDigest');
  const whole = Buffer.concat([PART, Buffer.from('bcd')]);
  const { ETag } = await complete(Parts, {
    ChecksumCRC32: Buffer.from(crc32(whole).toString(16).padStart(8, '0'), 'hex').toString('base64'),
  });
  expect([ETag, (await contentOf('joined')).equals(whole)]).toEqual([
    `"${md5(Buffer.from(md5(PART) + md5('bcd'), 'hex'))}-2"`,
    true,
  ]);
  await fails(s3.listParts(upload), 'NoSuchUpload');
});

test('presigned URLs work from another origin, for their own request only', async () => {
  const origin = { origin: 'https://app.example' };
  const upload = await getSignedUrl(s3, new sdk.PutObjectCommand({ Bucket, Key: 'signed', Metadata: { by: 'url' } }));
  const preflight = await http(upload, {
    method: 'OPTIONS',
    headers: { ...origin, 'access-control-request-method': 'PUT', 'access-control-request-headers': 'content-type' },
  });
  expect(preflight.headers).toMatchObject({
    'access-control-allow-origin': '*',
    'access-control-allow-headers': 'content-type',
  });
  expect(
    (await http(upload, { method: 'PUT', body: '<script>', headers: { 'content-type': 'text/html' } })).status,
  ).toBe(200);
  const download = await getSignedUrl(
    s3,
    new sdk.GetObjectCommand({ Bucket, Key: 'signed', ResponseContentDisposition: 'inline' }),
  );
  expect(await http(download, { headers: origin })).toMatchObject({
    text: '<script>',
    headers: {
      'access-control-allow-origin': '*',
      'x-amz-meta-by': 'url',
      'content-disposition': 'inline',
      'content-security-policy': expect.stringContaining('sandbox'),
    },
  });
  expect(await http(download.replace('/signed', '/one'), { headers: origin })).toMatchObject({
    code: 'bad_proof',
    headers: { 'access-control-allow-origin': '*' },
  });
});

describe('a declared checksum', () => {
  it.each(['SHA256', 'SHA1', 'CRC32', 'CRC32C', 'CRC64NVME'])(
    '%s is compared, in a header and in a trailer',
    async (ChecksumAlgorithm) => {
      const field = `Checksum${ChecksumAlgorithm}`;
      const Key = `sums/${field}`;
      const { [field]: sum } = await s3.putObject({
        Bucket,
        Key,
        Body: Readable.from([Buffer.from('right')]),
        ContentLength: 5,
        ChecksumAlgorithm,
      });
      await fails(s3.putObject({ Bucket, Key, Body: 'wrong', [field]: sum }), 'BadDigest');
      const name = `x-amz-checksum-${ChecksumAlgorithm.toLowerCase()}`;
      const send = (trailer) =>
        s3Code('PUT', `/store/${Key}`, {
          payloadHash: 'STREAMING-UNSIGNED-PAYLOAD-TRAILER',
          body: `5\r\nwrong\r\n0\r\n${trailer}\r\n`,
          headers: { 'x-amz-decoded-content-length': '5', 'x-amz-trailer': name },
        });
      expect([await send(`${name}:${sum}\r\n`), await send(''), String(await contentOf(Key))]).toEqual([
        '400 BadDigest',
        '400 MalformedTrailerError',
        'right',
      ]);
    },
  );

  it('is compared as MD5 and as the signed hash, also of XML', async () => {
    const headers = { 'content-md5': Buffer.from(md5('other'), 'hex').toString('base64') };
    for (const [method, target, body] of [
      ['PUT', '/store/bad', 'x'],
      ['POST', '/store?delete', '<Delete><Object><Key>one</Key></Object></Delete>'],
    ]) {
      expect([
        await s3Code(method, target, { body, headers }),
        await s3Code(method, target, { body, payloadHash: sha256('other') }),
      ]).toEqual(Array(2).fill('400 BadDigest'));
    }
    expect([await s3Code('HEAD', '/store/bad'), await s3Code('HEAD', '/store/one')]).toEqual(['404', '200']);
  });
});

describe.each([false, true])('signed chunks, with a trailer: %s', (trailing) => {
  const chunks = ['a'.repeat(8192), 'b'.repeat(8192), 'end', ''];
  const trailer = `x-amz-checksum-sha256:${Buffer.from(sha256(chunks.join('')), 'hex').toString('base64')}`;
  const send = (name, damage = (parts) => parts) =>
    s3Code('PUT', `/store/chunked-${trailing}-${name}`, {
      payloadHash: `STREAMING-AWS4-HMAC-SHA256-PAYLOAD${trailing ? '-TRAILER' : ''}`,
      headers: {
        'content-encoding': 'aws-chunked',
        'x-amz-decoded-content-length': '16387',
        ...(trailing && { 'x-amz-trailer': 'x-amz-checksum-sha256' }),
      },
      body(seed) {
        let previous = seed.signature;
        const parts = chunks.map(
          (chunk) =>
            `${chunk.length.toString(16)};chunk-signature=${(previous = chunkSignature(seed, previous, sha256(chunk)))}\r\n${chunk && `${chunk}\r\n`}`,
        );
        if (trailing)
          parts.push(
            `${trailer}\r\nx-amz-trailer-signature:${trailerSignature(seed, previous, sha256(`${trailer}\n`))}\r\n`,
          );
        return `${damage(parts).join('')}\r\n`;
      },
    });

  it('are stored when they are right, and not when altered, swapped, cut short or wrongly signed at the end', async () => {
    expect([await send('good'), String(await contentOf(`chunked-${trailing}-good`))]).toEqual(['200', chunks.join('')]);
    expect([
      await send('bad', ([a, ...rest]) => [`${a.slice(0, -3)}z\r\n`, ...rest]),
      await send('bad', ([a, b, ...rest]) => [b, a, ...rest]),
      await send('bad', (parts) => [
        ...parts.slice(0, -1),
        parts.at(-1).replace(/\w{64}\r\n$/, `${'0'.repeat(64)}\r\n`),
      ]),
      await send('bad', (parts) => parts.slice(0, 3)),
      await s3Code('HEAD', `/store/chunked-${trailing}-bad`),
    ]).toEqual([...Array(3).fill('403 SignatureDoesNotMatch'), '400 IncompleteBody', '404']);
  });
});

test('what is unsupported is refused, and not taken for another operation', async () => {
  await s3.putObject({ Bucket, Key: 'kept', Body: 'kept' });
  for (const [method, target, headers] of [
    ['PUT', '/store/kept?acl'],
    ['PUT', '/store/kept?tagging'],
    ['DELETE', '/store/kept?tagging'],
    ['DELETE', '/store/kept?versionId=3'],
    ['PUT', '/store/kept?partNumber=1'],
    ['GET', '/store?versions'],
    ['GET', '/store?delimiter=-'],
    ['DELETE', '/store'],
    ['PUT', '/store?policy'],
    ['POST', '/store'],
    ['PUT', '/store/kept', { 'x-amz-server-side-encryption': 'AES256' }],
    ['PUT', '/store/kept', { 'x-amz-acl': 'public-read' }],
    ['PUT', '/store/kept', { 'x-amz-checksum-xxhash64': 'AAAA' }],
    ['PUT', '/store/kept', { 'x-amz-copy-source': 'other/kept' }],
  ]) {
    expect([method, target, await s3Code(method, target, { headers })]).toEqual([method, target, '501 NotImplemented']);
  }
  expect(String(await contentOf('kept'))).toBe('kept');
});

test('letters outside ASCII in a Content-Disposition cannot end the header', async () => {
  // Their code points end in the bytes of a line break.
  const value = 'attachment; filename="\u010d\u010aSet-Cookie: a=b"';
  const bytes = Buffer.from(value).toString('latin1');
  await s3.putObject({ Bucket, Key: 'named', Body: 'x' });
  const asked = await raw('GET', `/store/named?response-content-disposition=${encodeURIComponent(value)}`);
  expect([asked.headers['set-cookie'], asked.headers['content-disposition']]).toEqual([undefined, bytes]);
});

test('a completed upload answers the same request again, and no other', async () => {
  const at = { Bucket, Key: 'twice' };
  const { UploadId } = await s3.createMultipartUpload(at);
  const { ETag } = await s3.uploadPart({ ...at, UploadId, PartNumber: 1, Body: 'one' });
  const complete = (...Parts) => s3.completeMultipartUpload({ ...at, UploadId, MultipartUpload: { Parts } });
  const first = await complete({ PartNumber: 1, ETag });
  expect((await complete({ PartNumber: 1, ETag })).ETag).toBe(first.ETag);
  await fails(complete({ PartNumber: 1, ETag }, { PartNumber: 2, ETag }), 'NoSuchUpload');
});

test('a part in a completion may have ten elements, and no more', async () => {
  const at = { Bucket, Key: 'wordy' };
  const { UploadId } = await s3.createMultipartUpload(at);
  const { ETag } = await s3.uploadPart({ ...at, UploadId, PartNumber: 1, Body: 'one' });
  const checksum = `<ChecksumSHA256>${createHash('sha256').update('one').digest('base64')}</ChecksumSHA256>`;
  const completeWith = (elements) => {
    const part = `<PartNumber>1</PartNumber><ETag>${ETag}</ETag>${checksum.repeat(elements - 2)}`;
    const body = `<CompleteMultipartUpload><Part>${part}</Part></CompleteMultipartUpload>`;
    return s3Code('POST', `/store/wordy?uploadId=${UploadId}`, { body });
  };
  expect([await completeWith(11), await completeWith(10)]).toEqual(['400 MalformedXML', '200']);
  expect(String(await contentOf('wordy'))).toBe('one');
});

test('an unsupported header is noticed in a query, whatever its case', async () => {
  expect(await s3Code('PUT', '/store/open?X-Amz-Acl=public-read', { body: 'x' })).toBe('501 NotImplemented');
});

test('neither an uploader nor a presigned URL lets a cache keep a private object, though a public one may be kept', async () => {
  const given = { 'cache-control': 'public, max-age=86400', expires: 'Fri, 01 Jan 2100 00:00:00 GMT' };
  await raw('PUT', '/store/cached', { body: 'x', headers: given });
  const caching = ({ headers }) => [headers['cache-control'], headers.expires];
  const asked = [
    'response-cache-control=s-maxage%3D9%2Cno-cache',
    'response-expires=2100',
    'response-cache-control=private',
  ];
  for (const [method, query] of [['GET', ''], ['HEAD', ''], ...asked.map((one) => ['GET', `?${one}`])])
    expect(caching(await raw(method, `/store/cached${query}`))).toEqual(['private, no-cache', undefined]);
  expect(caching(await raw('GET', '/store/cached?response-cache-control=no-store'))[0]).toBe('no-store');
  await south.grant('store', 'public', ['read'], { name: 'cached' });
  await eventually(async () => expect(caching(await http(`${endpoint}/store/cached`))).toEqual(Object.values(given)));
});

test('a credential that was issued as two links is continued by its renewal, and not by a narrower one', async () => {
  await south.addUser('patterned');
  await south.grant('store', 'user:patterned@south.example', ['create', 'update'], { pattern: '^two' });
  const issue = (ops) =>
    south.credential('patterned', south, 'store', { rules: [{ ops, objects: { pattern: 'links$' } }] });
  const first = await issue(['create', 'update']);
  expect(inspect(first.chain).links).toHaveLength(2);
  const [id] = textsOf((await raw('POST', '/store/two-links?uploads', {}, first)).text, 'UploadId');
  const send = (who) => s3Code('PUT', `/store/two-links?partNumber=1&uploadId=${id}`, { body: 'x' }, who);
  expect([await send(await issue(['create'])), await send(await issue(['create', 'update']))]).toEqual([
    '404 NoSuchUpload',
    '200',
  ]);
});
