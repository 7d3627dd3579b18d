import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { open, utimes, writeFile } from 'node:fs/promises';
import { request } from 'node:http';
import { join } from 'node:path';
import { bearerToken, formatContentDigest, handlesOf } from '#capability';
import { Database } from '#database';
import { FeedLog } from '#feed';
import { Garbage } from '../../../../apps/storage-dc/src/storage/blobs/garbage.js';
import { Lookups } from '../../../../apps/storage-dc/src/storage/catalog/lookups.js';
import { eventually, http } from '../../../harness/index.js';
import { NAMESPACE, startRig } from '../rig.js';

const MiB = 1024 * 1024;
const digest = (algorithm, bytes) => createHash(algorithm).update(bytes).digest();
let rig;
beforeAll(async () => {
  rig = await startRig({ maxObjectBytes: 40 * MiB });
  await rig.start();
});
afterAll(() => rig.close());

function begin(method, name, { token = rig.owner, headers } = {}) {
  const sent = request(rig.url(name), {
    method,
    agent: false,
    headers: { authorization: `Bearer ${token}`, ...headers },
  });
  const answer = new Promise((resolve) => sent.on('response', resolve).on('error', resolve));
  return { sent, answer };
}

/** An upload that has passed the first check and waits in the middle of its body. */
async function halfUpload(name, options) {
  const upload = begin('PUT', name, options);
  upload.sent.write('half');
  await eventually(async () => expect(await rig.files('staging')).toHaveLength(1));
  return upload;
}

async function collectNow() {
  await rig.sql(`UPDATE garbage SET delete_after = now() - interval '1 second'`);
  await rig.provider(Garbage).collect();
}

test.each([0, 1, 128 * 1024, 128 * 1024 + 1, MiB, 3 * MiB + 1])(
  'an object of %i bytes comes back whole',
  async (size) => {
    const body = randomBytes(size);
    const put = await rig.put(`size/${size}`, body, { headers: { 'content-type': 'application/json' } });
    expect([put.status, put.json]).toMatchObject([201, { size, sha256: digest('sha256', body).toString('hex') }]);
    const { sent, answer } = begin('GET', `size/${size}`);
    sent.end();
    const got = await answer;
    expect(Buffer.concat(await got.toArray()).equals(body)).toBe(true);
    expect(got.headers).toMatchObject({
      etag: put.json.etag,
      'repr-digest': formatContentDigest(digest('sha256', body)),
    });
  },
);

test('names are decoded once, and never reach the disk', async () => {
  for (const name of ['%41', 'A', 'a b+c?#;&', 'é/e\u0301/😀', 'x'.repeat(1024)]) {
    expect((await rig.put(name, name)).json.name).toBe(name);
    expect((await rig.get(name)).text).toBe(name);
  }
  for (const raw of ['a%00', 'a%2F..%2Fb', 'a//b', '%ff', '%', 'x'.repeat(1025)]) {
    const { headers } = await http(rig.url('') + raw, { token: rig.owner });
    expect([raw, headers['hansa-error']]).toEqual([raw, 'invalid_name']);
  }
  for (const file of await rig.files('.')) expect(file).toMatch(/^([0-9a-f-]{36}|mark)$/);
});

test('type and metadata come back, and a page is served as a sandboxed download', async () => {
  const place = Buffer.from('Zürich 北').toString('latin1');
  const headers = {
    'content-type': 'text/html; charset="utf-8"',
    'Hansa-Meta-Place': place,
    'hansa-meta-__proto__': 'p',
  };
  expect((await rig.put('page', '<script>', { headers })).json.metadata.place).toBe('Zürich 北');
  for (const method of ['GET', 'HEAD']) {
    expect((await rig.call(method, 'page')).headers).toMatchObject({
      'content-type': headers['content-type'],
      'content-length': '8',
      'hansa-meta-place': place,
      'hansa-meta-__proto__': 'p',
      'content-disposition': 'attachment',
      'x-content-type-options': 'nosniff',
      'content-security-policy': expect.stringMatching(/^sandbox;/),
    });
  }
});

test.each([
  [{ 'content-digest': formatContentDigest(randomBytes(32)) }, 'digest_mismatch'],
  [{ 'content-md5': randomBytes(16).toString('base64') }, 'digest_mismatch'],
  [{ 'content-type': 'image/png;a=b,text/html' }, 'unsupported_media_type'],
  [{ 'content-type': 'nonsense' }, 'unsupported_media_type'],
  [{ 'content-range': 'bytes 0-2/9' }, 'invalid_request'],
  [{ 'hansa-meta-a': '\xff' }, 'invalid_request'],
  [{ 'hansa-meta-a': 'x'.repeat(8192) }, 'limit_exceeded'],
  [{ 'if-match': '"other"' }, 'precondition_failed'],
  [{ 'if-none-match': '*' }, 'precondition_failed'],
])('bad upload %# leaves the old object whole', async (headers, code) => {
  const md5 = { 'content-md5': digest('md5', 'old').toString('base64') };
  await rig.put('kept', 'old', { headers: md5 });
  expect((await rig.put('kept', 'new', { headers })).code).toBe(code);
  expect((await rig.get('kept')).text).toBe('old');
  expect(await rig.files('staging')).toEqual([]);
});

test('ranges and conditions follow RFC 9110', async () => {
  const { etag } = (await rig.put('digits', '0123456789')).json;
  for (const [headers, status, text] of [
    [{ range: 'bytes=2-4' }, 206, '234'],
    [{ range: 'bytes=8-99' }, 206, '89'],
    [{ range: 'bytes=-3' }, 206, '789'],
    [{ range: 'bytes=-30' }, 206, '0123456789'],
    [{ range: 'bytes=0-1,4-5' }, 200, '0123456789'],
    [{ range: 'bytes=9-', 'if-range': etag }, 206, '9'],
    [{ range: 'bytes=9-', 'if-range': '"old"' }, 200, '0123456789'],
    [{ range: 'bytes=10-' }, 416, expect.any(String)],
    [{ 'if-none-match': `"x", W/${etag}` }, 304, ''],
    [{ 'if-match': `W/${etag}` }, 412, expect.any(String)],
    [{ 'if-modified-since': new Date(Date.now() + 5000).toUTCString() }, 304, ''],
  ]) {
    const got = await rig.get('digits', { headers });
    expect([headers, got.status, got.text]).toEqual([headers, status, text]);
  }
  const body = randomBytes(3 * MiB);
  await rig.put('large', body);
  const part = await rig.get('large', { headers: { range: `bytes=5-${2 * MiB + 5}` } });
  expect(part.bytes.equals(body.subarray(5, 2 * MiB + 6))).toBe(true);
});

test('of writers that race on one condition, exactly one wins', async () => {
  const race = async (headers) => {
    const answers = await Promise.all(Array.from({ length: 8 }, (_, n) => rig.put('race', `${n}`, { headers })));
    expect(answers.filter(({ status }) => status === 412)).toHaveLength(7);
    return answers.find(({ status }) => status < 300).json.etag;
  };
  const etag = await race({ 'if-match': await race({ 'if-none-match': '*' }) });
  expect((await rig.get('race')).headers.etag).toBe(etag);
});

test('create does not overwrite an object that appeared during the upload', async () => {
  const { sent, answer } = await halfUpload('taken', { token: rig.token(['create']) });
  await rig.put('taken', 'first');
  sent.end();
  expect((await answer).headers['hansa-error']).toBe('out_of_scope');
  expect((await rig.get('taken')).text).toBe('first');
});

test('a credential revoked during an upload does not commit it', async () => {
  const credential = rig.mint();
  const { sent, answer } = await halfUpload('late', { token: bearerToken(credential) });
  await rig.publish(`revoked/${NAMESPACE}/${handlesOf(credential.chain)[0]}`, { exp: 4e9 });
  sent.end();
  expect((await answer).headers['hansa-error']).toBe('revoked');
  expect((await rig.get('late')).status).toBe(404);
});

test('a body of unknown length is stopped at the size that the credential allows', async () => {
  const { sent, answer } = await halfUpload('capped', { token: rig.token(['create'], { maxSize: 5 }) });
  sent.write('too much');
  expect((await answer).headers['hansa-error']).toBe('out_of_scope');
  sent.destroy();
});

test('a refused upload is never invited, and a client that sends anyway reads the refusal', async () => {
  const asking = begin('PUT', 'huge', { headers: { expect: '100-continue', 'content-length': 41 * MiB } });
  const invited = jest.fn();
  asking.sent.on('continue', invited);
  expect((await asking.answer).headers['hansa-error']).toBe('limit_exceeded');
  expect(invited).not.toHaveBeenCalled();
  asking.sent.destroy();

  const allowed = begin('PUT', 'invited', { headers: { expect: '100-continue', 'content-length': 2 } });
  await once(allowed.sent, 'continue');
  allowed.sent.end('ok');
  expect((await allowed.answer).statusCode).toBe(201);
  expect((await rig.put('huge', Buffer.alloc(30 * MiB), { token: rig.token(['read']) })).json.code).toBe(
    'out_of_scope',
  );
});

test('a dropped upload leaves the old object and no staged file', async () => {
  await rig.put('dropped', 'old');
  (await halfUpload('dropped')).sent.destroy();
  await eventually(async () => expect(await rig.files('staging')).toEqual([]));
  expect((await rig.get('dropped')).text).toBe('old');
});

test('a disk that reports no space answers storage_full', async () => {
  await rig.put('full', 'old');
  const handle = await open(__filename);
  await handle.close();
  const noSpace = Object.assign(new Error('no space'), { code: 'ENOSPC' });
  for (const call of ['writev', 'sync']) {
    const spy = jest.spyOn(Object.getPrototypeOf(handle), call).mockRejectedValueOnce(noSpace);
    expect((await rig.put('full', randomBytes(3 * MiB))).code).toBe('storage_full');
    spy.mockRestore();
  }
  expect([(await rig.get('full')).text, await rig.files('staging')]).toEqual(['old', []]);
});

test('a row, its feed entry and its access record commit together or not at all', async () => {
  await rig.sql(`ALTER TABLE access_entries ADD CONSTRAINT broken CHECK (records NOT LIKE '%"atomic","update"%')`);
  const { etag } = (await rig.put('atomic', 'one')).json;
  expect((await rig.put('atomic', 'two')).status).toBe(500);
  expect((await rig.get('atomic')).text).toBe('one');
  const { entries } = await rig.provider(FeedLog).read(`namespace/${NAMESPACE}`, { wait: 0 });
  expect(`"${entries.find(({ key }) => key === 'object/atomic').value.versions[0].version}"`).toBe(etag);
});

test('a download survives the deletion and collection of its blob', async () => {
  const body = randomBytes(32 * MiB);
  await rig.put('going', body);
  const [{ blob }] = await rig.sql(`SELECT blob FROM objects WHERE name = 'going'`);
  const { sent, answer } = begin('GET', 'going');
  sent.end();
  const download = await answer;
  expect((await rig.call('DELETE', 'going')).status).toBe(204);
  await rig.provider(Garbage).collect();
  expect(await rig.files('blobs')).toContain(blob);
  await collectNow();
  expect(await rig.files('blobs')).not.toContain(blob);
  expect(Buffer.concat(await download.toArray()).equals(body)).toBe(true);
});

test('a download that is given up is recorded with the bytes that were sent', async () => {
  await rig.put('given-up', Buffer.alloc(32 * MiB));
  const { sent, answer } = begin('GET', 'given-up');
  sent.end();
  (await answer).destroy();
  await eventually(async () => {
    const rows = await rig.sql(`SELECT outcome, bytes FROM access_log WHERE name = 'given-up' ORDER BY id, place`);
    expect(rows.map(({ outcome }) => outcome)).toEqual(['ok', 'started', 'interrupted']);
    expect(rows[2].bytes).toBeLessThan(32 * MiB);
  });
});

test('look-ups that arrive together share one query, and each gets its own row', async () => {
  for (const name of ['one', 'two']) await rig.put(name, name);
  const query = jest.spyOn(rig.provider(Database), 'prepared');
  const names = ['two', 'none', 'one', 'two'];
  const rows = await Promise.all(names.map((name) => rig.provider(Lookups).find(NAMESPACE, name)));
  expect(rows.map((row) => row?.name)).toEqual(['two', undefined, 'one', 'two']);
  expect(query).toHaveBeenCalledTimes(1);
  query.mockRestore();
});

test('a folder marker holds no content', async () => {
  expect((await rig.put('folder/', 'x')).code).toBe('invalid_request');
  expect((await rig.put('folder/', '', { token: rig.token(['create'], { under: 'folder/deep' }) })).status).toBe(201);
});

test('after collection the disk holds exactly what the catalog names, and uploads in progress', async () => {
  const [stale, fresh] = [randomUUID(), randomUUID()];
  for (const id of [stale, fresh]) await writeFile(join(rig.directory, 'staging', id), 'x');
  await utimes(join(rig.directory, 'staging', stale), 0, 0);
  await collectNow();
  const named = await rig.sql('SELECT blob FROM objects WHERE blob IS NOT NULL');
  expect((await rig.files('blobs')).sort()).toEqual(named.map(({ blob }) => blob).sort());
  expect(await rig.files('staging')).toEqual([fresh]);
});
