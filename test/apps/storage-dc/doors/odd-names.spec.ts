import { isUtf8 } from 'node:buffer';
import { Agent, request } from 'node:http';
import { SaxesParser } from 'saxes';
import { bearerToken, KEPT_OPERATIONS, OPERATIONS } from '#capability';
import { DC_FEED_KEYS, digestOfShare } from '#service-api';
import { signedForS3, textsOf } from '../../../harness/doors.js';
import { freePort } from '../../../harness/index.js';
import { NAMESPACE, startRig } from '../rig.js';

const SECRET = 'cd'.repeat(24);
const MARKUP = '<odd a="1">';
const TEXTS = [
  ...['\uFFFE', 'a\uFFFF/b', '\u{10FFFF}', '\u0085', '\u2028', '\uFEFF', ' a ', '\u202Ea', 'é😀'],
  ...[`"'`, ']]>', MARKUP, '&#0;&x', '\\', '%', '?#', ';a=b', '__proto__', 'constructor', '$&$1'],
  ...['a\r\nOdd: 1', '\0', '\x01', '\x7f', `${'a'.repeat(119)}😀`, 'x'.repeat(1024), 'é'.repeat(512), 'x'.repeat(1025)],
];
/** As they go into a URL. The second half is what no encoder would make. */
const NAMES = [
  ...TEXTS.map((text) => text.split('/').map(encodeURIComponent).join('/')),
  ...[
    '%ED%A0%80',
    '%C0%AF',
    '%FF',
    '%',
    '%2',
    'a%2Fb',
    '%2F',
    '%2F%2F%01',
    '%2e%2e',
    '.',
    '..',
    'a/../b',
    '/',
    '//',
    'a//b',
  ],
  ...['a/', '"<>', 'a#%FF', 'a;%', '\xe9', `${'a/'.repeat(511)}a`, 'x'.repeat(6000)],
];

const LOCK = '<lockinfo xmlns="DAV:"><lockscope><shared/></lockscope><locktype><write/></locktype></lockinfo>';
const PATCH = '<propertyupdate xmlns="DAV:"><set><prop><n xmlns="urn:a">v</n></prop></set></propertyupdate>';
const DATA = '/data/test.example/store';
const agent = new Agent({ keepAlive: true });
let rig, s3Origin, credential;

beforeAll(async () => {
  const port = await freePort();
  s3Origin = `http://127.0.0.1:${port}`;
  rig = await startRig({ s3: { port } });
  await rig.start();
  credential = rig.mint([{ ops: [...OPERATIONS, ...KEPT_OPERATIONS] }]);
  const share = { chain: credential.chain, path: '', exp: 2 ** 32 };
  await rig.publish(DC_FEED_KEYS.share(NAMESPACE, digestOfShare(SECRET)), share);
  await rig.put('plain', 'x');
});
afterAll(() => (agent.destroy(), rig?.close()));

/** The path goes as it is. Node's parser refuses an answer whose head is not well formed. */
function exchange(origin, path, { method, headers, body }) {
  return new Promise((resolve, reject) => {
    const framed = { ...headers, ...(body !== undefined && { 'content-length': Buffer.byteLength(body) }) };
    // A DC closes the connection on what is not HTTP.
    const over = /[^!-~]/.test(path) ? false : agent;
    request(origin, { path, method, headers: framed, agent: over }, (answer) => {
      const done = (chunks) =>
        resolve({ status: answer.statusCode, headers: answer.headers, bytes: Buffer.concat(chunks) });
      answer.toArray().then(done, reject);
    })
      .on('error', reject)
      .end(body);
  });
}

function faultOf({ status, headers, bytes }) {
  const [type, text] = [headers['content-type'] ?? '', bytes.toString()];
  if (status >= 500 && status !== 501) return `${status} ${text.slice(0, 200)}`;
  if (headers.odd !== undefined) return 'a header was injected';
  if (!isUtf8(bytes)) return 'not UTF-8';
  if (type.includes('html') && (text.includes(MARKUP) || /(?![\t\n\r\x7f-\x9f])\p{Cc}/u.test(text)))
    return 'unescaped HTML';
  try {
    if (text !== '' && type.includes('xml')) new SaxesParser({ xmlns: true }).write(text).close();
    if (text !== '' && type.includes('json')) JSON.parse(text);
  } catch (error) {
    return error.message;
  }
}

/** Runs every name through a door's requests, and gives what was wrong, and the statuses that were seen. */
async function throughDoor(origin, prepare, requestsFor) {
  const [faults, statuses] = [[], new Set()];
  const send = async (method, path, headers = {}, body = undefined) => {
    const answer = await exchange(origin, path, prepare(method, path, headers, body));
    const fault = faultOf(answer);
    if (fault) faults.push(`${method} ${path.slice(0, 80)} ${JSON.stringify(headers).slice(0, 80)}: ${fault}`);
    statuses.add(answer.status);
    return answer.bytes.toString();
  };
  for (const name of NAMES) await requestsFor(name, send);
  return { faults, statuses: [...statuses] };
}
const withHeaders = (always) => (method, _path, headers, body) => ({
  method,
  headers: { ...always, ...headers },
  body,
});
const wellAnswered = { faults: [], statuses: expect.arrayContaining([200, 400]) };

test('REST answers odd names and paths in good form', async () => {
  const bearer = withHeaders({ authorization: `Bearer ${bearerToken(credential)}` });
  const outcome = await throughDoor(rig.settings.url, bearer, async (name, send) => {
    await send('PUT', `${DATA}/${name}`, { 'hansa-meta-__proto__': 'a' }, 'x');
    await send('COPY', `${DATA}/plain`, { destination: `${DATA}/${name}` });
    for (const query of ['', '?versions', '?uploads', `?version=${name}`, `?kept&version=${name}`, `?uploadId=${name}`])
      await send('GET', `${DATA}/${name}${query}`);
    for (const kind of ['list', 'conflicts', 'trash', 'uploads']) await send('GET', `${DATA}/?${kind}&prefix=${name}`);
    for (const kind of ['list', 'uploads']) await send('GET', `${DATA}/?${kind}&cursor=${name}`);
    for (const query of ['uploads', 'unlock']) await send('POST', `${DATA}/${name}?${query}`);
    for (const method of ['GET', 'DELETE']) await send(method, `${DATA}/plain?version=${name}`);
    await send('GET', `/data/${name}/${name}/a`);
  });
  expect(outcome).toEqual(wellAnswered);
}, 120_000);

test('WebDAV answers odd names and paths in good form', async () => {
  const basic = withHeaders({ authorization: `Basic ${btoa(`a:${bearerToken(credential)}`)}` });
  const outcome = await throughDoor(rig.settings.url, basic, async (name, send) => {
    await send('MKCOL', `${DATA}/f${name}`);
    await send('PROPPATCH', `${DATA}/${name}`, {}, PATCH);
    await send('PROPFIND', `${DATA}/${name}`, { depth: '1' });
    await send('MOVE', `${DATA}/f${name}`, { destination: `${rig.settings.url}${DATA}/g${name}` });
    await send('GET', `${DATA}/plain`, { if: `<${DATA}/${name}> (<${name.slice(0, 99)}>)` });
    await send('LOCK', `${DATA}/l${name}`, {}, LOCK);
    await send('UNLOCK', `${DATA}/l${name}`, { 'lock-token': `<${name}>` });
    await send('DELETE', `${DATA}/g${name}`);
    if (name === NAMES.at(-1)) await send('PROPFIND', `${DATA}/`, { depth: '1' });
  });
  expect(outcome).toEqual(wellAnswered);
}, 120_000);

test('S3 answers odd names and paths in good form', async () => {
  const signed = (method, path, headers, body) => {
    try {
      return signedForS3(s3Origin, credential, method, path, { headers, body });
    } catch {
      // What does not decode cannot be signed, and must be refused all the same.
      return { method, headers, body };
    }
  };
  const outcome = await throughDoor(s3Origin, signed, async (name, send) => {
    await send('PUT', `/store/${name}?x-amz-meta-a=${name.slice(0, 99)}`, {}, 'x');
    await send('PUT', '/store/copy', { 'x-amz-copy-source': `store/${name}` });
    await send('GET', `/store/plain?response-content-disposition=${name}&response-content-type=${name}`);
    await send('GET', `/store/${name}`);
    await send('GET', `/${name}?${name}`);
    await send('GET', `/store/plain?${name}&x-amz-${name.slice(0, 99)}=a`);
    const [id] = textsOf(await send('POST', `/store/${name}?uploads`), 'UploadId');
    await send('GET', `/store/${name}?uploadId=${id}`);
    for (const query of [
      'prefix=',
      'encoding-type=url&marker=',
      'marker=',
      'list-type=2&start-after=',
      'list-type=2&continuation-token=',
      'uploads&key-marker=',
      'uploads&upload-id-marker=',
    ])
      await send('GET', `/store?max-${query.startsWith('up') ? 'uploads' : 'keys'}=3&${query}${name}`);
    if (name === NAMES.at(-1)) for (const query of ['', '?uploads']) await send('GET', `/store${query}`);
  });
  expect(outcome).toEqual(wellAnswered);
}, 120_000);

test('a share link answers odd names and paths in good form', async () => {
  const outcome = await throughDoor(rig.settings.url, withHeaders({ accept: 'text/html' }), async (name, send) => {
    const link = `/s/${SECRET}`;
    await send('PUT', `${link}/s${name}`, {}, 'x');
    for (const path of [
      `/${name}`,
      `/${name}?about`,
      `/${name}?download`,
      `/${name}/`,
      `?cursor=${name}&limit=${name}`,
    ])
      await send('GET', link + path);
    await send('GET', `${link}/${name}/`, { accept: 'application/json' });
    await send('GET', `/s/${name}`);
    if (name === NAMES.at(-1)) await send('GET', link);
  });
  expect(outcome).toEqual(wellAnswered);
}, 120_000);
