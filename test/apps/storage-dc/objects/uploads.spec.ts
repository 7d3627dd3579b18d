import { createHash } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { bearerToken, delegate, OPERATIONS } from '#capability';
import { unixNow } from '#federation';
import { DC_FEED_KEYS } from '#service-api';
import { Uploads } from '../../../../apps/storage-dc/src/objects/uploads/uploads.js';
import { UploadRoom } from '../../../../apps/storage-dc/src/storage/room/upload-room.js';
import { s3Request, textsOf } from '../../../harness/doors.js';
import { freePort, handleOf, http } from '../../../harness/index.js';
import { NAMESPACE, startRig } from '../rig.js';

let rig, s3;
const sha256 = (text) => createHash('sha256').update(text).digest('hex');

beforeAll(async () => {
  const port = await freePort();
  s3 = (who, ...request) => s3Request(`http://127.0.0.1:${port}`, who, ...request);
  rig = await startRig({ s3: { port } });
  await rig.start();
});
afterAll(() => rig?.close());

async function begin(name, token = rig.owner, headers = {}) {
  const call = (method, query, more = {}) => http(`${rig.url(name)}?${query}`, { method, token, ...more });
  const begun = await call('POST', 'uploads', { headers });
  const id = `uploadId=${begun.json.uploadId}`;
  return {
    ...begun,
    call,
    id,
    part: (number, body, more) => call('PUT', `${id}&part=${number}`, { body, ...more }),
    complete: (query, more) => call('POST', `${id}&${query}`, more),
  };
}
const used = async () => (await rig.sql('SELECT coalesce(sum(bytes), 0)::bigint AS n FROM usage'))[0].n;

test('parts survive a restart, are found by a renewed credential, and become one object once', async () => {
  const upload = await begin('joined', rig.owner, { 'content-type': 'text/plain', 'hansa-meta-a': 'b' });
  await upload.part(2, 'wrong');
  await upload.part(2, 'two');
  expect((await upload.complete('parts=2')).json.detail).toContain('Part 1 has not arrived');
  await rig.stop();
  await rig.start();
  const renewed = { token: bearerToken(rig.mint()) };
  expect((await upload.call('GET', 'uploads', renewed)).json.uploads).toMatchObject([
    { uploadId: upload.json.uploadId },
  ]);
  expect((await upload.call('GET', upload.id, renewed)).json.parts).toEqual([
    { part: 2, size: 3, sha256: sha256('two') },
  ]);
  await upload.part(1, 'one', renewed);
  expect((await rig.get('joined')).code).toBe('not_found');
  expect((await upload.complete(`parts=2&sha256=${sha256('other')}`)).code).toBe('digest_mismatch');

  const once = { headers: { 'if-none-match': '*' } };
  const answers = await Promise.all([1, 2].map(() => upload.complete(`parts=2&sha256=${sha256('onetwo')}`, once)));
  answers.push(await upload.complete('parts=2', once));
  const stored = await rig.get('joined');
  expect(stored).toMatchObject({ text: 'onetwo', headers: { 'content-type': 'text/plain', 'hansa-meta-a': 'b' } });
  expect(answers.map(({ json }) => json.etag)).toEqual(Array(3).fill(stored.headers.etag));
  expect([await used(), (await upload.part(3, 'late')).code]).toEqual([6, 'no_such_upload']);
  for (const other of ['parts=1', `parts=2&sha256=${sha256('other')}`])
    expect((await upload.complete(other)).code).toBe('no_such_upload');
});

test('an upload is closed to other subjects, sibling delegations, readers and narrower scopes', async () => {
  const root = rig.mint();
  const [mine, sibling] = [1, 2].map(() => bearerToken(delegate(root, { rules: [{ ops: ['create'] }] })));
  const upload = await begin('private', mine);
  const stranger = bearerToken(rig.mint(undefined, { audit: 'user:b@test.example' }));
  for (const token of [sibling, stranger, rig.token(['read']), rig.token(['create'], { under: 'other' })]) {
    expect((await upload.call('GET', 'uploads', { token })).json.uploads).toEqual([]);
    for (const method of ['GET', 'PUT', 'POST', 'DELETE']) {
      expect(['no_such_upload', 'out_of_scope']).toContain(
        (await upload.call(method, `${upload.id}&part=1&parts=1`, { token })).code,
      );
    }
  }
  expect((await begin('private', rig.token(['read']))).code).toBe('out_of_scope');
  expect((await upload.call('DELETE', upload.id, { token: bearerToken(root) })).status).toBe(204);
});

test("a narrower credential of the same subject cannot touch a wider one's upload, at either door", async () => {
  const upload = await begin('wide');
  await upload.part(1, 'meant');
  for (const rules of [[{ ops: ['create'] }], [{ ops: [...OPERATIONS], objects: { name: 'wide' } }]]) {
    const narrow = rig.mint(rules);
    const token = bearerToken(narrow);
    expect((await upload.call('GET', 'uploads', { token })).json.uploads).toEqual([]);
    expect(textsOf((await s3(narrow, 'GET', '/store?uploads&prefix=wide')).text, 'Key')).toEqual([]);
    for (const method of ['GET', 'PUT', 'POST', 'DELETE']) {
      const answers = [
        await upload.call(method, `${upload.id}&part=1&parts=1`, { token }),
        await s3(narrow, method, `/store/wide?${method === 'PUT' ? 'partNumber=1&' : ''}${upload.id}`),
      ];
      expect(answers.map(({ code }) => code)).toEqual(['no_such_upload', 'no_such_upload']);
    }
  }
  await upload.complete('parts=1');
  expect((await rig.get('wide')).text).toBe('meant');
});

test('an upload that a wider credential has continued is closed to the one that began it', async () => {
  const upload = await begin('continued', rig.token(['create']));
  expect((await upload.part(1, 'renewed', { token: rig.token(['create']) })).status).toBe(200);
  expect((await upload.part(1, 'wider', { token: rig.owner })).status).toBe(200);
  expect((await upload.part(1, 'narrower')).code).toBe('no_such_upload');
});

test('an upload that release 1 began is continued by a renewed credential, and not by a delegation', async () => {
  const upload = await begin('released');
  await rig.sql(`UPDATE uploads SET footing = NULL WHERE name = 'released'`);
  expect((await upload.part(1, 'a', { token: bearerToken(delegate(rig.mint())) })).code).toBe('no_such_upload');
  expect((await upload.part(1, 'a', { token: bearerToken(rig.mint()) })).status).toBe(200);
});

test("one link, with all that is delegated from it, gets half of its subject's uploads", async () => {
  const root = rig.mint(undefined, { audit: 'user:busy@test.example' });
  const [greedy, other] = [delegate(root), delegate(root)];
  await begin('many', bearerToken(greedy));
  await rig.sql(
    `INSERT INTO uploads SELECT (jsonb_populate_record(uploads, jsonb_build_object('id', gen_random_uuid()))).*
     FROM uploads, generate_series(3, 5000) WHERE name = 'many'`,
  );
  const outcomes = [];
  for (const who of [greedy, greedy, delegate(greedy), other, root])
    outcomes.push((await begin('many', bearerToken(who))).code ?? 'ok');
  await rig.sql(`DELETE FROM uploads WHERE name = 'many'`);
  expect(outcomes).toEqual(['ok', 'limit_exceeded', 'limit_exceeded', 'ok', 'ok']);
});

test("an owner sees and aborts everybody's uploads, but adds to none", async () => {
  const as = (user, ops = [...OPERATIONS]) => rig.mint([{ ops }], { audit: `user:${user}@test.example` });
  const placement = { replicas: [], released: [], quotaBytes: null, owners: ['user:boss@test.example'] };
  await rig.publish(DC_FEED_KEYS.placement(NAMESPACE), placement);
  const [first, second] = [await begin('seen/1'), await begin('seen/2')];
  await first.part(1, 'abc');
  const page = async (who, more = '') =>
    (await http(`${rig.url('')}?uploads&prefix=seen/${more}`, { token: bearerToken(who) })).json;
  for (const who of [as('other'), as('boss', ['create', 'delete']), delegate(as('boss'))]) {
    expect((await page(who)).uploads).toEqual([]);
    expect((await first.call('DELETE', first.id, { token: bearerToken(who) })).code).toBe('no_such_upload');
  }
  const [boss, purger] = [as('boss'), as('grouped', ['purge'])];
  const { uploads, cursor } = await page(purger, '&limit=1');
  expect(uploads).toMatchObject([{ name: 'seen/1', size: 3, madeBy: 'user:a@test.example' }]);
  expect(await page(purger, `&cursor=${cursor}`)).toMatchObject({ uploads: [{ name: 'seen/2' }], cursor: null });
  expect(textsOf((await s3(boss, 'GET', '/store?uploads&prefix=seen')).text, 'Key')).toEqual(['seen/1', 'seen/2']);
  const token = bearerToken(boss);
  for (const answer of [await first.part(1, 'x', { token }), await first.complete('parts=1', { token })])
    expect(answer.code).toBe('no_such_upload');
  await s3(boss, 'DELETE', `/store/seen/1?${first.id}`);
  await second.call('DELETE', second.id, { token: bearerToken(purger) });
  expect((await page(boss)).uploads).toEqual([]);
});

test('the parts together keep to maxSize, and create does not overwrite what came meanwhile', async () => {
  const upload = await begin('raced', rig.token(['create'], { maxSize: 5 }));
  await upload.part(1, 'abc');
  expect([(await upload.part(2, 'def')).code, (await upload.part(10_001, 'a')).code]).toEqual([
    'out_of_scope',
    'limit_exceeded',
  ]);
  await rig.put('raced', 'first');
  expect([(await upload.complete('parts=1')).code, (await rig.get('raced')).text]).toEqual(['out_of_scope', 'first']);
});

test('a part that rotted on the disk is not joined', async () => {
  const upload = await begin('rotten');
  await upload.part(1, 'good');
  const [{ blob }] = await rig.sql('SELECT blob FROM upload_parts WHERE upload = $1', [upload.json.uploadId]);
  await writeFile(join(rig.directory, 'blobs', blob.slice(0, 2), blob), 'evil');
  expect((await upload.complete('parts=1')).json.detail).toContain('Part 1 has been damaged');
});

test('parts count against the quota until their upload is collected', async () => {
  const collect = async () => {
    await rig.sql(`UPDATE uploads SET expires_at = now() - interval '1 second'`);
    await rig.provider(Uploads).collect();
  };
  await collect();
  const before = await used();
  await rig.publish(`placement/${NAMESPACE}`, { replicas: [], released: [], quotaBytes: before + 10 });
  const upload = await begin('large');
  const parts = await Promise.all([1, 2, 3, 4].map((number) => upload.part(number, 'four')));
  expect(parts.map(({ status }) => status).sort()).toEqual([200, 200, 507, 507]);
  await collect();
  expect([await used(), await rig.sql('SELECT FROM upload_parts')]).toEqual([before, []]);

  const exact = await begin('large');
  await exact.part(1, '0123456789');
  expect((await exact.complete('parts=1')).status).toBe(201);
});

describe('an upload whose credential has lapsed', () => {
  const revoke = (who) => rig.publish(DC_FEED_KEYS.revoked(NAMESPACE, handleOf(who)), { exp: unixNow() + 3600 });
  const open = async (name) => (await rig.sql('SELECT FROM uploads WHERE name = $1', [name])).length === 1;
  const leaveRoom = async (bytes) =>
    rig.publish(`placement/${NAMESPACE}`, { replicas: [], released: [], quotaBytes: (await used()) + bytes });
  const filled = async (name, who) => {
    const upload = await begin(name, bearerToken(who));
    await upload.part(1, '0123456789');
    return upload;
  };

  it.each([
    ['revoked', revoke],
    [
      'revoked, and release 1 began it',
      async (who) => (await rig.sql('UPDATE uploads SET footing = NULL'), revoke(who)),
    ],
  ])('gives way to a write that needs its room, if that is %s', async (name, end) => {
    await leaveRoom(10);
    const who = rig.mint();
    await filled(name, who);
    expect((await rig.put(`after ${name}`, '0123456789')).code).toBe('quota_exceeded');
    await end(who);
    const before = await used();
    expect((await rig.put(`after ${name}`, '0123456789')).status).toBe(201);
    expect([await open(name), await used()]).toEqual([false, before]);
  });

  it('is collected soon after a revocation, unless a renewed credential has continued it', async () => {
    await leaveRoom(100);
    const who = rig.mint();
    const [, renewed] = [await filled('dead', who), await filled('renewed', who)];
    await revoke(who);
    await rig.provider(UploadRoom).expireRevoked();
    await renewed.part(2, 'more', { token: rig.owner });
    await rig.sql(`UPDATE uploads SET expires_at = expires_at - interval '1 minute'`);
    await rig.provider(Uploads).collect();
    expect([await open('dead'), await open('renewed')]).toEqual([false, true]);
  });

  it('is continued by a renewal that lacks some other right, but not by one that may write less of it', async () => {
    await leaveRoom(100);
    const writing = { ops: ['create', 'update'], objects: { pattern: '^reduced' } };
    const who = rig.mint([writing, { ops: ['read', 'create'], objects: { pattern: '^other' } }]);
    const [sent, whole] = [await filled('reduced', who), await filled('reduced-whole', who)];
    const token = bearerToken(rig.mint([writing]));
    expect((await sent.part(2, 'more', { token })).code).toBe('no_such_upload');
    await revoke(who);
    expect((await sent.part(2, 'more', { token: rig.token(['create']) })).code).toBe('no_such_upload');
    expect((await sent.part(2, 'more', { token })).status).toBe(200);
    expect((await sent.complete('parts=2', { token })).status).toBe(201);
    expect((await whole.complete('parts=1', { token })).status).toBe(201);
  });

  it('waits for a renewal after an expiry, for as long as nobody needs its room', async () => {
    await leaveRoom(10);
    await filled('paused', rig.mint());
    const { chain } = rig.mint(undefined, { exp: unixNow() - 1 });
    await rig.sql(
      `UPDATE uploads SET footing = jsonb_set(footing, '{chain}', to_jsonb($1::text)) WHERE name = 'paused'`,
      [chain],
    );
    await rig.provider(UploadRoom).expireRevoked();
    await rig.sql(`UPDATE uploads SET expires_at = expires_at - interval '1 minute'`);
    await rig.provider(Uploads).collect();
    expect(await open('paused')).toBe(true);
    expect([(await rig.put('after expiry', 'x')).status, await open('paused')]).toEqual([201, false]);
  });
});
