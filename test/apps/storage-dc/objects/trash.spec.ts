import { randomBytes } from 'node:crypto';
import { S3 } from '@aws-sdk/client-s3';
import { bearerToken, delegate, inspect, KEPT_OPERATIONS, OPERATIONS, s3Keys } from '#capability';
import { davRequest, doorsOf, s3Request } from '../../../harness/doors.js';
import { eventually, handleOf, http, ok, possession, shareLink, startDomain } from '../../../harness/index.js';
import { mutate, namespaceOn } from '../replication/site.js';

const ALL = { rules: [{ ops: [...OPERATIONS, ...KEPT_OPERATIONS] }] };
let south, store, owner;

const asking = (user, namespace = 'store') => south.credential(user, south, namespace, ALL);
const send = (who, name, query, options = {}, dc = 'dc1') => {
  const namespace = who?.chain ? inspect(who.chain).namespace.split('@')[0] : 'store';
  const token = who && (who.secret ?? bearerToken(who));
  return http(`${south.dataUrl(namespace, name, dc)}?${query}`, { token, ...options });
};
const listed = async (who, query, name = '', dc = 'dc1') => {
  const { code, json } = await send(who, name, query, {}, dc);
  return code ?? json.versions;
};
const outcome = ({ code, status }) => code ?? status;
const read = (who, { name, version }, dc) =>
  send(who, name, `kept&version=${version}`, {}, dc).then(({ code, text }) => code ?? text);
const restore = (who, { name, version }, headers, dc) =>
  send(who, name, `restore&kept&version=${version}`, { method: 'POST', headers }, dc).then(outcome);
const purge = (who, { name, version }) => send(who, name, `purge&version=${version}`, { method: 'POST' }).then(outcome);
const put = (who, name, body, headers) => send(who, name, '', { method: 'PUT', body, headers });
const remove = (who, name) => send(who, name, '', { method: 'DELETE' });
const past = async (prefix, who = owner) =>
  Promise.all(
    (await listed(who, `versions&prefix=${prefix}`)).map(
      async (kept) => `${kept.name} ${kept.ended} ${await read(who, kept)}`,
    ),
  );

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 2 });
  store = await namespaceOn(south, 'store', ['dc1', 'dc2']);
  for (const user of ['writer', 'reader', 'keeper']) await south.addUser(user);
  await south.grant('store', 'user:writer@south.example', [...OPERATIONS], { under: 'team/' });
  await south.grant('store', 'user:reader@south.example', ['read', 'list']);
  await south.grant('store', 'user:keeper@south.example', ['versions'], { type: 'text/plain' });
  owner = await asking('admin');
}, 120_000);
afterAll(() => south?.close());

describe('what is deleted or overwritten is kept,', () => {
  test('through REST and WebDAV', async () => {
    for (const name of ['a', 'b', 'c', 'tree/', 'tree/d', 'old/e', 'new/f'])
      await put(owner, `dav/${name}`, name.replace('tree/', ''));
    await put(owner, 'dav/a', 'again');
    await remove(owner, 'dav/a');
    const dav = (method, name, to) =>
      davRequest(south.dataUrl('store', `dav/${name}`), store.credential, method, {
        headers: to && { destination: south.dataUrl('store', `dav/${to}`) },
      });
    await dav('MOVE', 'b', 'c');
    await dav('DELETE', 'tree/');
    await dav('MOVE', 'new/', 'old/');
    expect(await past('dav/')).toEqual([
      'dav/a overwritten a',
      'dav/a deleted again',
      expect.stringMatching(/^dav\/c \w+ c$/),
      'dav/old/e deleted old/e',
      'dav/tree/ deleted ',
      'dav/tree/d deleted d',
    ]);
  });

  test('through S3', async () => {
    const credentials = s3Keys(store.credential);
    const s3 = new S3({ endpoint: south.urls['dc1.s3'], forcePathStyle: true, region: 'us-east-1', credentials });
    const object = { Bucket: 'store', Key: 's3/a' };
    await s3.putObject({ ...object, Key: 's3/b', Body: 'copied' });
    for (const Body of ['first', 'second']) await s3.putObject({ ...object, Body });
    await s3.copyObject({ ...object, CopySource: 'store/s3/b' });
    const { UploadId } = await s3.createMultipartUpload(object);
    const { ETag } = await s3.uploadPart({ ...object, UploadId, PartNumber: 1, Body: 'joined' });
    await s3.completeMultipartUpload({ ...object, UploadId, MultipartUpload: { Parts: [{ PartNumber: 1, ETag }] } });
    await s3.deleteObjects({ Bucket: 'store', Delete: { Objects: [{ Key: 's3/a' }] } });
    await s3.deleteObject({ ...object, Key: 's3/b' });
    s3.destroy();
    expect(await past('s3/')).toEqual([
      's3/a overwritten first',
      's3/a overwritten second',
      's3/a overwritten copied',
      's3/a deleted joined',
      's3/b deleted copied',
    ]);
  });

  test('through a share link', async () => {
    await put(owner, 'link/a', 'before');
    const link = await shareLink(south, store.credential, {}, 'link/');
    expect((await http(`${link.url}/a`, { method: 'PUT', body: 'after' })).status).toBe(200);
    await remove(link, 'link/a');
    expect(await past('link/')).toEqual(['link/a overwritten before', 'link/a deleted after']);
  });
});

describe('a kept version', () => {
  let secret, picture;

  beforeAll(async () => {
    await put(owner, 'team/secret', 'hidden', { 'content-type': 'text/plain' });
    await put(owner, 'team/secret', 'picture', { 'content-type': 'image/png' });
    await put(owner, 'team/secret', 'present');
    [secret, picture] = await listed(owner, 'versions', 'team/secret');
  });

  test('is closed to readers, share links, the public and credentials that did not ask', async () => {
    await south.grant('store', 'public', ['read', 'list'], { under: 'team/' });
    await eventually(async () => expect((await send(undefined, 'team/secret', '')).text).toBe('present'));
    const link = await shareLink(south, owner, {}, 'team/');
    for (const who of [await asking('reader'), store.credential, delegate(owner), link, undefined]) {
      const answers = [
        ...[await listed(who, 'trash'), await listed(who, 'versions'), await listed(who, 'versions', secret.name)],
        ...[await read(who, secret), await restore(who, secret), await purge(who, secret)],
      ];
      expect(new Set(answers)).toEqual(new Set([who ? 'out_of_scope' : 'credential_required']));
    }
    const query = `?kept&version=${secret.version}&versionId=${secret.version}`;
    const others = [
      await http(`${link.url}/secret${query}`),
      await s3Request(south.urls['dc1.s3'], store.credential, 'GET', `/store/team/secret?versionId=${secret.version}`),
      await s3Request(south.urls['dc1.s3'], store.credential, 'GET', '/store?versions='),
      await davRequest(south.dataUrl('store', secret.name) + query, store.credential, 'GET'),
    ];
    for (const { text } of others) expect(text).not.toMatch(new RegExp(`^hidden|${picture.version}`));
  });

  test('is judged by its own attributes, and opening it is no right to write or to see the present object', async () => {
    const keeper = await south.credential('keeper', south, 'store', { rules: [{ ops: [...KEPT_OPERATIONS] }] });
    expect(await past('team/', keeper)).toEqual(['team/secret overwritten hidden']);
    expect([await read(keeper, picture), await restore(keeper, secret), await purge(keeper, secret)]).toEqual(
      Array(3).fill('out_of_scope'),
    );
    await put(owner, 'present', 'text', { 'content-type': 'text/plain' });
    expect((await send(keeper, 'present', '', { method: 'HEAD' })).code).toBe('out_of_scope');
  });

  test('is open to the writer who ended it, and to no other', async () => {
    const writer = await asking('writer');
    await put(owner, 'team/slip', 'work');
    await remove(writer, 'team/slip');
    expect(await past('', writer)).toEqual(['team/slip deleted work']);
    expect([await read(writer, secret), await restore(writer, secret)]).toEqual(['not_found', 'not_found']);
    const [slip] = await listed(writer, 'trash');
    expect(slip).toMatchObject({ endedBy: 'user:writer@south.example', size: 4 });
    expect([await purge(writer, slip), await restore(writer, slip)]).toEqual(['out_of_scope', 201]);
    expect(await listed(writer, 'trash')).toEqual([]);
    await put(writer, 'team/slip', 'more work');
    expect(await listed(writer, 'trash')).toEqual([]);
  });

  test('is closed to the credentials that were revoked for its name', async () => {
    await mutate(south, 'revokeObject(namespace: "store", object: "team/secret") { __typename }');
    expect([await read(owner, secret), await purge(owner, secret)]).toEqual(['revoked', 'revoked']);
    expect(await listed(owner, 'versions&prefix=team/secret')).toEqual([]);
    owner = await asking('admin');
    expect(await read(owner, secret)).toBe('hidden');
  });
});

test('a version is read in ranges, restored and purged, at every replica and in the access log', async () => {
  const who = await asking('admin');
  const content = randomBytes(300_000);
  await put(who, 'large', content, { 'hansa-meta-by': 'me' });
  await put(who, 'large', 'newer');
  const [kept] = await listed(who, 'versions', 'large');
  const part = await send(who, 'large', `kept&version=${kept.version}`, { headers: { range: 'bytes=200000-200009' } });
  expect([part.status, part.bytes]).toEqual([206, content.subarray(200_000, 200_010)]);

  await store.reads('dc2', 'large', 'newer');
  expect(await restore(who, kept, { 'if-none-match': '*' }, 'dc2')).toBe('precondition_failed');
  expect(await restore(who, kept, {}, 'dc2')).toBe(200);
  await eventually(async () => expect((await store.at('dc1', 'large')).headers['hansa-meta-by']).toBe('me'));
  expect([await purge(who, kept), await purge(who, kept)]).toEqual([204, 'not_found']);
  await eventually(async () => expect(await listed(who, 'versions', 'large', 'dc2')).toMatchObject([{ size: 5 }]));
  for (const dc of ['dc1', 'dc2']) expect((await store.at(dc, 'large')).bytes.equals(content)).toBe(true);

  const query = `{ accessLog(link: "${handleOf(who)}") { nodes { operation outcome version } } }`;
  await eventually(async () => {
    const { nodes } = (await south.gql('securityManager', query)).accessLog;
    const done = nodes.filter(({ version, outcome }) => version === kept.version && outcome === 'ok');
    expect(done.map(({ operation }) => operation).sort()).toEqual(['create', 'purge', 'versions', 'versions']);
  });
});

test('a listing is paged within and across names, and keeps to the name or the folders asked for', async () => {
  for (const name of ['a/1', 'a/1', 'a/1', 'a/1', 'a/10', 'a/10', 'ab', 'ab', 'c/1', 'c/1'])
    await put(owner, `paged/${name}`, randomBytes(8));
  const rules = ['paged/a', 'paged/c'].map((under) => ({ ops: ['versions'], objects: { under } }));
  const who = delegate(owner, { rules });
  const names = [];
  for (let cursor = ''; cursor !== null;) {
    const { json } = await send(who, '', `versions&limit=2&cursor=${cursor}`);
    names.push(json.versions.map(({ name }) => name.slice(6)).join());
    ({ cursor } = json);
  }
  expect(names).toEqual(['a/1,a/1', 'a/1,a/10', 'c/1']);
  expect(await listed(who, 'versions', 'paged/a/1')).toHaveLength(3);
  for (const query of ['versions&cursor=x', 'trash&delimiter=/', 'kept&version=x', 'trash&limit=0'])
    expect(await listed(who, query, 'paged/a/1')).toBe('invalid_request');
});

test('restoring refuses to replace an object that would not be kept', async () => {
  const space = await namespaceOn(south, 'off', ['dc1']);
  const who = await asking('admin', 'off');
  for (const body of ['old', 'new']) await put(who, 'a', body);
  await space.set('Trash', 'days: 0');
  const [kept] = await listed(who, 'versions');
  expect(await restore(who, kept)).toBe('precondition_failed');
  await space.move('dc1', 'a', 'b');
  expect(await restore(who, kept)).toBe(201);
});

describe('a link to one file', () => {
  const linkTo = (name, ops = ['read', 'list'], path = name, from = owner) =>
    shareLink(south, from, { rules: [{ ops, objects: { name } }] }, path);
  const opens = ({ url }, options) => http(url, options).then(({ code, text }) => code ?? text);
  const move = (from, to, method = 'MOVE') =>
    send(owner, from, '', { method, headers: { destination: south.dataUrl('store', to) } });

  it('follows its overwrites, serves no later file of the name at any door, and is back when the file is', async () => {
    await put(owner, 'linked/a', 'first');
    const held = delegate(owner, { rules: [{ ops: ['read', 'list', 'update'], objects: { name: 'linked/a' } }] });
    await ok(`${south.urls.securityManager}/v1/share-links`, { json: possession(held, 'share') });
    const link = await linkTo('linked/a');
    await put(owner, 'linked/a', 'second');
    await send(owner, 'linked/a', '', { method: 'PATCH', headers: { 'hansa-meta-a': 'b' } });
    expect(await opens(link)).toBe('second');

    await remove(owner, 'linked/a');
    await put(owner, 'linked/a', "another's");
    expect([await opens(link), outcome(await send(link, 'linked/a', ''))]).toEqual(['not_found', 'not_found']);
    expect((await send(link, '', 'list&prefix=linked/')).json.objects).toEqual([]);
    for (const door of Object.values(doorsOf(south))) {
      expect([await door.read(delegate(held), 'linked/a'), await door.write(held, 'linked/a', 'x')]).toEqual([
        'not_found',
        'out_of_scope',
      ]);
    }
    expect(await opens(await linkTo('linked/a'))).toBe("another's");

    await restore(owner, (await listed(owner, 'versions', 'linked/a')).at(-1));
    expect(await opens(link)).toBe('second');
  });

  it('takes a file that is moved over it for an overwrite, and a copy in its vacated place for another', async () => {
    await put(owner, 'linked/b', 'first');
    const link = await linkTo('linked/b');
    await put(owner, 'linked/b.new', 'saved');
    await move('linked/b.new', 'linked/b');
    expect(await opens(link)).toBe('saved');
    await move('linked/b', 'linked/c');
    await move('linked/c', 'linked/b', 'COPY');
    expect(await opens(link)).toBe('not_found');
    await remove(owner, 'linked/b');
    await move('linked/c', 'linked/b');
    expect(await opens(link)).toBe('saved');
  });

  it('works for a file that is yet to be uploaded', async () => {
    const link = await linkTo('linked/awaited', ['read', 'create']);
    await opens(link, { method: 'PUT', body: 'sent' });
    expect(await opens(link)).toBe('sent');
  });

  it('is bound to a file that a release wrote or overwrote, which has no id', async () => {
    const asReleased = (more = '') =>
      south.sql('dc1', `UPDATE objects SET extras = '{}' ${more} WHERE name = 'linked/old'`);
    await put(owner, 'linked/old', 'old');
    await asReleased(`, created_at = created_at - interval '1 day'`);
    await south.stop('dc2');
    const link = await linkTo('linked/old');
    await south.start('dc2');
    await put(owner, 'linked/old', 'new');
    expect(await opens(link)).toBe('new');
    await asReleased();
    expect(await opens(link)).toBe('new');
    await remove(owner, 'linked/old');
    await put(owner, 'linked/old', 'later');
    expect(await opens(link)).toBe('not_found');
  });
});
