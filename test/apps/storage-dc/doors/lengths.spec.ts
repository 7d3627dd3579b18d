import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { bearerToken } from '#capability';
import { davRequest, s3Request } from '../../../harness/doors.js';
import { http, startDomain } from '../../../harness/index.js';
import { namespaceOn } from '../replication/site.js';

let south, space;
beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 2 });
  space = await namespaceOn(south, 'store', ['dc1']);
}, 120_000);
afterAll(() => south?.close());

const dav = (dc) => (body, headers) =>
  davRequest(south.dataUrl('store', 'file', dc), space.credential, 'PUT', { body, headers });
const s3 = (dc) => (body, headers) =>
  s3Request(south.urls[`${dc}.s3`], space.credential, 'PUT', '/store/file', {
    body,
    headers,
    payloadHash: 'UNSIGNED-PAYLOAD',
  });
const rest = (body, headers) =>
  http(south.dataUrl('store', 'file'), { method: 'PUT', token: bearerToken(space.credential), body, headers });
const chunked = (text) => Readable.from([Buffer.from(text)]);

describe.each([
  ['REST', rest],
  ['WebDAV', dav('dc1')],
  ['relayed WebDAV', dav('dc2')],
  ['S3', s3('dc1')],
  ['relayed S3', s3('dc2')],
])('a %s upload', (_door, put) => {
  beforeEach(() => space.put('dc1', 'file', 'whole'));

  test.each([
    ['is shorter than Finder said', () => chunked('12'), { 'x-expected-entity-length': '3' }],
    ['is longer than Finder said', () => chunked('1234'), { 'x-expected-entity-length': '3' }],
    ['lost its body to a proxy', () => '', { 'x-expected-entity-length': '3' }],
    ['announces no number', () => chunked('123'), { 'x-expected-entity-length': '3 bytes' }],
    ['is shorter than an ownCloud client said', () => chunked('12'), { 'oc-total-length': '3' }],
    ['is one of several chunks', () => '12', { 'oc-chunked': '1' }],
    ['is a range', () => '12', { 'content-range': 'bytes 0-1/5' }],
  ])('that %s is refused, and leaves the file whole', async (_what, body, headers) => {
    expect((await put(body(), headers)).status).toBe(400);
    expect((await space.at('dc1', 'file')).text).toBe('whole');
  });

  test('that is cut off leaves the file whole', async () => {
    async function* cut() {
      yield Buffer.from('12');
      await sleep(200);
      throw new Error('cut');
    }
    await expect(put(Readable.from(cut()), {})).rejects.toThrow('cut');
    await sleep(200);
    expect((await space.at('dc1', 'file')).text).toBe('whole');
  });

  test('that is as long as Finder said is stored', async () => {
    await put(chunked('123'), { 'x-expected-entity-length': '3' });
    expect((await space.at('dc1', 'file')).text).toBe('123');
  });
});

test("S3's framing is not stored as content, if only its decoded length gives it away", async () => {
  expect((await s3('dc1')('2\r\n12\r\n0\r\n\r\n', { 'x-amz-decoded-content-length': '2' })).status).toBe(400);
});
