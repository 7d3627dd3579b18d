import { randomBytes } from 'node:crypto';
import { bearerToken, delegate } from '#capability';
import { dcToken } from '../../../../apps/storage-dc/src/control/enrolment/dc-token.js';
import { DcIdentity } from '../../../../apps/storage-dc/src/control/enrolment/enrolment.js';
import { Repairs } from '../../../../apps/storage-dc/src/replication/repairs.js';
import { Garbage } from '../../../../apps/storage-dc/src/storage/blobs/garbage.js';
import { eventually, http, ok, pair, startDomain } from '../../../harness/index.js';
import { apart, mutate, namespaceOn } from './site.js';

let south;
const refusal = (code) => ({ code });
const run = (mutation) => mutate(south, mutation);

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 3 });
  await south.addUser('member');
}, 120_000);
afterAll(() => south?.close());

describe('two replicas', () => {
  let store;
  beforeAll(async () => (store = await namespaceOn(south, 'store', ['dc1', 'dc2'])));

  it('pass writes, metadata and deletes both ways, under one credential and one entity tag', async () => {
    const { json } = await store.put('dc1', 'a', 'one', { 'hansa-meta-by': 'dc1' });
    await store.reads('dc2', 'a', 'one');
    expect((await store.at('dc2', 'a')).headers).toMatchObject({ etag: json.etag, 'hansa-meta-by': 'dc1' });
    await store.at('dc2', 'a', { method: 'PATCH', headers: { 'hansa-meta-by': 'dc2' } });
    await eventually(async () =>
      expect(await store.at('dc1', 'a')).toMatchObject({ text: 'one', headers: { 'hansa-meta-by': 'dc2' } }),
    );
    await store.at('dc2', 'a', { method: 'DELETE' });
    await store.reads('dc1', 'a', 'not_found');
  });

  it('keep the loser of concurrent writes, which can be read, restored and discarded', async () => {
    await apart(
      south,
      () => Promise.all(['b', 'c'].map((name) => store.put('dc1', name, 'earlier'))),
      () => Promise.all(['b', 'c'].map((name) => store.put('dc2', name, 'later'))),
    );
    await eventually(async () =>
      expect([(await store.conflicts('dc1')).length, (await store.conflicts('dc2')).length]).toEqual([2, 2]),
    );
    const [b, c] = await store.conflicts('dc2');
    expect([(await store.at('dc1', 'b')).text, (await store.at('dc2', 'b', {}, `?version=${b.version}`)).text]).toEqual(
      ['later', 'earlier'],
    );

    const narrow = (ops) => ({ token: bearerToken(delegate(store.credential, { rules: [{ ops }] })) });
    expect((await store.at('dc2', 'b', narrow(['list']), `?version=${b.version}`)).code).toBe('out_of_scope');
    expect(
      (await store.at('dc2', 'b', { method: 'POST', ...narrow(['read']) }, `?restore&version=${b.version}`)).code,
    ).toBe('out_of_scope');
    expect((await store.at('dc2', 'b', { method: 'DELETE', ...narrow(['read']) }, `?version=${b.version}`)).code).toBe(
      'out_of_scope',
    );
    expect((await store.at('dc2', '', narrow(['read']), '?conflicts')).code).toBe('out_of_scope');

    await store.at('dc2', 'b', { method: 'POST' }, `?restore&version=${b.version}`);
    await store.reads('dc1', 'b', 'earlier');
    await store.at('dc1', 'c', { method: 'DELETE' });
    await store.reads('dc2', 'c', 'not_found');
    expect(await store.conflicts('dc2')).toMatchObject([{ version: c.version }]);
    await store.at('dc2', 'c', { method: 'DELETE' }, `?version=${c.version}`);
    await eventually(async () => expect(await store.conflicts('dc1')).toEqual([]));
  });

  it('let a write stand against a delete that did not know of it', async () => {
    await store.put('dc1', 'd', 'old');
    await store.reads('dc2', 'd', 'old');
    await apart(
      south,
      () => store.put('dc1', 'd', 'new'),
      () => store.at('dc2', 'd', { method: 'DELETE' }),
    );
    await store.reads('dc2', 'd', 'new');
  });

  it('fetch on demand what they have heard of and lack, and say so when nobody has it', async () => {
    const background = jest.spyOn(south.provider('dc2', Repairs), 'startDue').mockResolvedValue();
    const content = randomBytes(1_000_000);
    await store.put('dc1', 'large', content);
    await eventually(async () => expect((await store.at('dc2', 'large')).bytes.equals(content)).toBe(true));
    expect((await store.at('dc2', 'large', { headers: { range: 'bytes=999990-' } })).bytes).toEqual(
      content.subarray(999_990),
    );
    expect(await south.sql('dc2', `SELECT blob FROM objects WHERE name = 'large'`)).toEqual([{ blob: null }]);
    await south.stop('dc1');
    expect((await store.at('dc2', 'large')).code).toBe('unavailable');
    await south.start('dc1');
    background.mockRestore();
    await eventually(async () => expect(await south.sql('dc2', 'SELECT FROM wanted_blobs')).toEqual([]));
  });

  it('are read by no DC that lacks the namespace, which instead redirects with the token', async () => {
    const feedFor = async (dc) =>
      (
        await http(`${south.urls.dc1}/replication/v1/store@south.example/feed`, {
          token: await dcToken(south.provider(dc, DcIdentity), 'dc/dc1@south.example'),
        })
      ).status;
    expect([await feedFor('dc2'), await feedFor('dc3')]).toEqual([200, 403]);
    expect(await south.sql('dc3', `SELECT FROM mirror_entries WHERE key LIKE 'namespace/%'`)).toEqual([]);
    const { status, headers } = await store.at('dc3', 'd');
    expect(status).toBe(307);
    for (const range of ['bytes=0-0', 'bytes=1-'])
      expect((await http(headers.location, { headers: { range } })).status).toBe(206);
  });
});

describe('copy and move', () => {
  let files;
  const to = (method, name, more = {}) => ({
    method,
    ...more,
    headers: { destination: south.dataUrl('files', name), ...more.headers },
  });
  beforeAll(async () => (files = await namespaceOn(south, 'files', ['dc1', 'dc2'])));

  it('keep content that outlives the original, here and at a replica', async () => {
    await files.put('dc1', 'a', randomBytes(100_000).toString('hex'), { 'content-type': 'text/csv' });
    const { text } = await files.at('dc1', 'a');
    expect((await files.at('dc1', 'a', to('COPY', 'b'))).json).toMatchObject({ name: 'b', type: 'text/csv' });
    expect((await files.at('dc1', 'a', to('MOVE', 'b', { headers: { overwrite: 'F' } }))).code).toBe(
      'precondition_failed',
    );
    await files.at('dc1', 'a', to('MOVE', 'c'));
    await files.at('dc1', 'c', { method: 'DELETE' });
    await south.sql('dc1', `UPDATE garbage SET delete_after = '-infinity'`);
    await south.provider('dc1', Garbage).collect();
    await files.reads('dc2', 'b', text);
    await files.reads('dc1', 'a', 'not_found');
  });

  it.each([
    ['COPY', [{ ops: ['create'] }], 'new'],
    ['COPY', [{ ops: ['read'] }, { ops: ['create'], objects: { under: 'mine' } }], 'new'],
    ['COPY', [{ ops: ['read', 'create'] }], 'b'],
    ['MOVE', [{ ops: ['read', 'create'] }], 'new'],
  ])('refuse %s under %j to %s', async (method, rules, name) => {
    const token = bearerToken(delegate(files.credential, { rules }));
    expect((await files.at('dc1', 'b', to(method, name, { token }))).code).toBe('out_of_scope');
  });
});

it('holds a quota under concurrent uploads, and gives room back', async () => {
  const small = await namespaceOn(south, 'small', ['dc1']);
  await run('setNamespaceQuota(namespace: "small", bytes: 1000) { name }');
  const answers = await Promise.all(Array.from({ length: 20 }, (_, n) => small.put('dc1', `f${n}`, 'x'.repeat(300))));
  expect(answers.filter(({ code }) => code !== 'quota_exceeded').map(({ status }) => status)).toEqual([201, 201, 201]);
  const { name } = answers.find(({ status }) => status === 201).json;
  expect([
    (await small.put('dc1', name, 'x'.repeat(400))).status,
    (await small.put('dc1', name, 'x'.repeat(401))).code,
  ]).toEqual([200, 'quota_exceeded']);
  await small.at('dc1', name, { method: 'DELETE' });
  expect((await small.put('dc1', 'other', 'x'.repeat(400))).status).toBe(201);
});

describe('placement', () => {
  it('offers a new replica only when it is whole, and drops the old only when the new has everything', async () => {
    const moving = await namespaceOn(south, 'moving', ['dc1']);
    const revoked = delegate(moving.credential);
    await run(`revokeLink(chain: "${revoked.chain}") { pendingDcs }`);
    for (let n = 0; n < 30; n++) await moving.put('dc1', `f${n}`, `content ${n}`);
    const background = jest.spyOn(south.provider('dc3', Repairs), 'startDue').mockResolvedValue();
    await moving.place(['dc3']);
    await eventually(async () => {
      const { namespace } = await south.gql(
        'securityManager',
        '{ namespace(name: "moving") { replicas { missingBlobs } } }',
      );
      expect(namespace.replicas[1]).toEqual({ missingBlobs: 30 });
    });
    expect([await moving.states(), await moving.endpoints(), (await moving.at('dc3', 'f0')).status]).toEqual([
      ['dc1 SERVING', 'dc3 FILLING'],
      [south.urls.dc1],
      307,
    ]);

    background.mockRestore();
    let written = 30;
    while ((await moving.put('dc1', `f${written}`, `content ${written}`)).status === 201) written++;
    await eventually(async () => expect(await moving.states()).toEqual(['dc3 SERVING']));
    await eventually(async () =>
      expect(await south.sql('dc1', `SELECT FROM objects WHERE namespace ^@ 'moving@'`)).toEqual([]),
    );
    const held = await south.sql('dc3', `SELECT count(blob) AS whole FROM objects WHERE namespace ^@ 'moving@'`);
    expect(held).toEqual([{ whole: written }]);
    expect((await moving.at('dc3', 'f0', { token: bearerToken(revoked) })).code).toBe('revoked');

    await moving.place(['dc1', 'dc3']);
    await moving.reads('dc1', 'f7', 'content 7');
  });

  it('keeps a replica serving while another is down, and never leaves no copy', async () => {
    const kept = await namespaceOn(south, 'kept', ['dc1', 'dc2']);
    await south.stop('dc2');
    await kept.put('dc1', 'only-here', 'precious');
    await expect(kept.place(['dc3'], ', force: true')).rejects.toMatchObject(refusal('conflict'));
    await kept.place(['dc2']);
    expect(await kept.states()).toEqual(['dc1 SERVING', 'dc2 SERVING']);
    await south.start('dc2');
    await eventually(async () => expect(await kept.states()).toEqual(['dc2 SERVING']));
    await south.stop('dc1');
    await kept.reads('dc2', 'only-here', 'precious');
    await south.start('dc1');
  });

  it('retires a DC, unless it is the only one of a namespace', async () => {
    await expect(run('retireDc(dc: "dc1") { state }')).rejects.toMatchObject(refusal('conflict'));
    await eventually(async () =>
      expect(
        (await south.gql('securityManager', '{ namespace(name: "moving") { replicas { state } } }')).namespace.replicas,
      ).toEqual(Array(2).fill({ state: 'SERVING' })),
    );
    await run('retireDc(dc: "dc3") { state }');
    await eventually(async () => {
      const { dcs } = await south.gql('securityManager', '{ dcs { nodes { state lagSeconds } } }');
      expect(dcs.nodes).toEqual([
        { state: 'ACTIVE', lagSeconds: 0 },
        { state: 'ACTIVE', lagSeconds: 0 },
        { state: 'RETIRED', lagSeconds: null },
      ]);
    });
  });

  it('takes a DC that a paired domain runs, and no other domain', async () => {
    const north = await startDomain('north.example');
    try {
      const create = () => run('createDc(input: { id: "abroad", operator: "north.example" }) { enrolmentToken }');
      await expect(create()).rejects.toMatchObject(refusal('not_found'));
      await pair(north, south);
      await south.addDc('abroad', {}, { domain: north.name }, (await create()).createDc.enrolmentToken);
      const shared = await namespaceOn(south, 'shared', ['abroad', 'dc1']);
      await ok(south.dataUrl('shared', 'a', 'abroad'), {
        method: 'PUT',
        body: 'from abroad',
        token: bearerToken(shared.credential),
      });
      await shared.reads('dc1', 'a', 'from abroad');
    } finally {
      await north.close();
    }
  });
});
