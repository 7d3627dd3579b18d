import { createHash } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { bearerToken, delegate } from '#capability';
import { Uploads } from '../../../../apps/storage-dc/src/objects/uploads/uploads.js';
import { http } from '../../../harness/index.js';
import { NAMESPACE, startRig } from '../rig.js';

let rig;
const sha256 = (text) => createHash('sha256').update(text).digest('hex');

beforeAll(async () => {
  rig = await startRig();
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
