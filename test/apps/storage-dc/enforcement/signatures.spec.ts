import { createHash } from 'node:crypto';
import { formatContentDigest, signRequest } from '#capability';
import { unixNow } from '#federation';
import { http } from '../../../harness/index.js';
import { startRig } from '../rig.js';

let rig;
beforeAll(async () => {
  rig = await startRig();
  await rig.start();
});
afterAll(() => rig.close());

const digestOf = (body) => formatContentDigest(createHash('sha256').update(body).digest());
const send = async ({ url, ...request }) => (await http(url, request)).code ?? 'ok';
const withHeaders = (more) => (request) => ({ headers: { ...request.headers, ...more } });

function signed(method, url, { headers, body, now = unixNow() } = {}) {
  return { method, url, body, headers: signRequest(rig.mint(), { method, url, headers }, { now }) };
}

test.each([
  ['another method', () => ({ method: 'DELETE' })],
  ['another name', () => ({ url: rig.url('other') })],
  ['another query', ({ url }) => ({ url: `${url}?compress` })],
  ['another type', withHeaders({ 'content-type': 'text/html' })],
  ['other metadata', withHeaders({ 'hansa-meta-a': '2' })],
  ['more metadata', withHeaders({ 'hansa-meta-b': '1' })],
  ['less metadata', withHeaders({ 'hansa-meta-a': undefined })],
  ['a new condition', withHeaders({ 'if-none-match': '*' })],
  [
    'another body and digest',
    (request) => ({ body: 'else', ...withHeaders({ 'content-digest': digestOf('else') })(request) }),
  ],
  ['another chain', (request) => withHeaders({ 'hansa-chain': rig.mint().chain })(request)],
  [
    'another nonce',
    (request) =>
      withHeaders({ 'signature-input': request.headers['signature-input'].replace('nonce="', 'nonce="x') })(request),
  ],
])('a signed write with %s fails, and does not spend the true one', async (_change, alter) => {
  const headers = { 'content-type': 'text/plain', 'hansa-meta-a': '1', 'content-digest': digestOf('body') };
  const request = signed('PUT', rig.url('file'), { headers, body: 'body' });
  expect(await send({ ...request, ...alter(request) })).toBe('bad_proof');
  expect(await send(request)).toBe('ok');
});

test('a signed resize cannot be made larger or turned into a read, and an old signature fails', async () => {
  const request = signed('GET', `${rig.url('file')}?resize&width=10`);
  for (const url of [`${request.url}0`, rig.url('file')]) expect(await send({ ...request, url })).toBe('bad_proof');
  expect(await send(signed('GET', rig.url('file'), { now: unixNow() - 400 }))).toBe('stale_signature');
});

test('every kind of signed change is accepted once, also when sent twice at once and after a restart', async () => {
  await rig.put('once', 'text');
  const url = rig.url('once');
  const requests = [signed('PATCH', url), signed('POST', `${url}?compress`), signed('DELETE', url)];
  for (const request of requests) {
    expect((await Promise.all([send(request), send(request)])).sort()).toEqual(['ok', 'replayed']);
  }
  await rig.put('once', 'again');
  await rig.stop();
  await rig.start();
  for (const request of requests) expect(await send(request)).toBe('replayed');
  expect((await rig.get('once')).text).toBe('again');
});
