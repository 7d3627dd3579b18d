import { once } from 'node:events';
import { createServer } from 'node:http';
import { DC_FEED_KEYS, digestOfShare } from '#service-api';
import { davRequest, s3Request } from '../../../harness/doors.js';
import { freePort, http } from '../../../harness/index.js';
import { NAMESPACE, startRig } from '../rig.js';

const PAGE = '<script>alert(1)</script>';

const SECRET = 'ab'.repeat(24);

let rig, abroad, s3Port, received, answerHeaders;

beforeAll(async () => {
  // Another domain's DC, which may answer whatever it likes.
  abroad = createServer((request, response) => {
    received = request.headers;
    response.writeHead(200, { 'content-type': 'text/html', ...answerHeaders }).end(PAGE);
  });
  await once(abroad.listen(0, '127.0.0.1'), 'listening');
  s3Port = await freePort();
  rig = await startRig({ s3: { port: s3Port } });
  await rig.start();
  const replica = {
    dc: 'abroad',
    url: `http://127.0.0.1:${abroad.address().port}`,
    signingKey: rig.enrolments[0].signingKey,
    foreign: true,
    state: 'serving',
    generation: 'first',
  };
  await rig.publish(DC_FEED_KEYS.placement(NAMESPACE), { replicas: [replica], quotaBytes: null, released: [] });
  const share = { chain: rig.mint().chain, path: '', exp: 2 ** 32 };
  await rig.publish(DC_FEED_KEYS.share(NAMESPACE, digestOfShare(SECRET)), share);
});
afterAll(async () => {
  await rig?.close();
  abroad.close().closeAllConnections();
});

describe.each([
  ['WebDAV', (headers) => davRequest(rig.url('page'), rig.mint(), 'GET', { headers })],
  ['S3', (headers) => s3Request(`http://127.0.0.1:${s3Port}`, rig.mint(), 'GET', '/store/page', { headers })],
])("a %s request that is relayed to another domain's DC", (_door, get) => {
  beforeEach(() => ([received, answerHeaders] = [undefined, {}]));

  it('goes without its cookies', async () => {
    await get({ cookie: 'ticket=private', 'if-none-match': '"old"' });
    expect(received).toMatchObject({ 'if-none-match': '"old"', authorization: expect.any(String) });
    expect(received).not.toHaveProperty('cookie');
  });

  it('brings no cookie back', async () => {
    answerHeaders = { 'set-cookie': ['ticket=planted', 'visit=planted'], etag: '"new"' };
    const { headers } = await get({});
    expect(headers.etag).toBe('"new"');
    expect(headers).not.toHaveProperty('set-cookie');
  });

  it.each([
    ['no policy', {}],
    ['a lax policy', { 'Content-Security-Policy': 'default-src *', 'X-Content-Type-Options': 'none' }],
  ])('is answered in a sandbox when that DC sends %s', async (_what, headers) => {
    answerHeaders = headers;
    expect(await get({})).toMatchObject({
      text: PAGE,
      headers: {
        'content-security-policy': expect.stringMatching(/^sandbox; default-src 'none'/),
        'x-content-type-options': 'nosniff',
      },
    });
  });
});

test('a share link stores nothing at a DC that does not serve its namespace: a program is relayed, and a browser sent on', async () => {
  const url = `${rig.settings.url}/s/${SECRET}/taken`;
  await http(url, { method: 'PUT', body: 'mine', headers: { 'if-none-match': '"relayed"' } });
  expect([received?.['if-none-match'], await rig.sql('SELECT FROM objects')]).toEqual(['"relayed"', []]);
  expect(await http(url, { headers: { accept: 'text/html' } })).toMatchObject({
    status: 307,
    headers: { location: `http://127.0.0.1:${abroad.address().port}/s/${SECRET}/taken` },
  });
});
