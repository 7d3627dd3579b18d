import { hash, randomUUID } from 'node:crypto';
import { bearerToken, delegate } from '#capability';
import { Database } from '#database';
import { FeedLog } from '#feed';
import { eventually, startDomain } from '../../../harness/index.js';
import { apart, namespaceOn } from './site.js';

const hashOfNothing = hash('sha256', '');
let south, space;
const publish = (dc, key, value) =>
  south
    .provider(dc, Database)
    .transaction((tx) => south.provider(dc, FeedLog).publish(tx, [{ topic: `namespace/${space.full}`, key, value }]));

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 2 });
  space = await namespaceOn(south, 'store', ['dc1', 'dc2']);
}, 120_000);
afterAll(() => south?.close());

it('passes on a name whose conflict versions make an entry of over 4 MiB', async () => {
  const context = {};
  const versions = Array.from({ length: 90 }, (_, n) => {
    context[`far${n}`] = n + 1;
    const content = { size: 0, sha256: hashOfNothing, type: 'text/plain', metadata: {}, createdAt: 1, modifiedAt: 1 };
    const extras = { properties: 'x'.repeat(60_000) };
    return { ...content, extras, version: randomUUID(), origin: `far${n}`, stamp: n + 1, demoted: false };
  });
  await publish('dc1', 'object/crowded', { context, versions });
  await eventually(async () => expect(await space.conflicts('dc1')).toHaveLength(89));
  await space.put('dc2', 'back', 'from dc2');
  await space.reads('dc1', 'back', 'from dc2');
});

it('sets aside an entry that it cannot merge, names it, and goes on', async () => {
  await publish('dc1', 'object/odd', { context: 'nonsense' });
  await space.put('dc1', 'after', 'it goes on');
  await space.reads('dc2', 'after', 'it goes on');
  await eventually(async () => expect(await space.troubles()).toContain('object/odd'));
  await space.put('dc1', 'odd', 'even');
  await space.reads('dc2', 'odd', 'even');
  await eventually(async () => expect(await space.troubles()).toBe(''));
});

it('has the same metadata at every replica, whatever its keys are called', async () => {
  await space.put('dc1', 'proto', 'x', { 'hansa-meta-__proto__': 'p', 'hansa-meta-constructor': 'c' });
  await space.reads('dc2', 'proto', 'x');
  for (const dc of ['dc1', 'dc2'])
    expect((await space.at(dc, 'proto')).headers).toMatchObject({
      'hansa-meta-__proto__': 'p',
      'hansa-meta-constructor': 'c',
    });
});

describe('a right that rests on idleness', () => {
  const idle = (method, more) => {
    const rules = [{ ops: ['read', 'update', 'delete'], objects: { idleFor: 3600 } }];
    return { method, token: bearerToken(delegate(space.credential, { rules })), ...more };
  };
  async function aged(name) {
    await space.put('dc1', name, name);
    await space.blobPath('dc2', name);
    for (const dc of ['dc1', 'dc2'])
      await south.sql(dc, `UPDATE objects SET last_access_at = now() - interval '1 day' WHERE name = $1`, [name]);
  }

  it.each([
    ['DELETE', {}],
    ['PUT', { body: 'new' }],
  ])('does not %s an object that is in use at another replica', async (method, more) => {
    await aged(method);
    await space.at('dc1', method);
    expect((await space.at('dc2', method, idle(method, more))).code).toBe('out_of_scope');
  });

  it('deletes what is idle everywhere, and waits while a replica cannot say', async () => {
    await aged('idle');
    await south.stop('dc1');
    expect((await space.at('dc2', 'idle', idle('DELETE'))).json).toMatchObject({
      status: 503,
      detail: expect.stringContaining('dc1'),
    });
    await south.start('dc1');
    expect((await space.at('dc2', 'idle', idle('DELETE'))).status).toBe(204);
  });
});

it('keeps the same account of a version that two replicas each deleted', async () => {
  await space.put('dc1', 'twice', 'twice');
  await space.blobPath('dc2', 'twice');
  const remove = (dc) => () => space.at(dc, 'twice', { method: 'DELETE' });
  await apart(south, remove('dc1'), remove('dc2'));
  const kept = (dc) => space.rows(dc, 'kept', 'version, ended, ended_at, kept_until', 'twice');
  await eventually(async () => expect(await kept('dc1')).toEqual(await kept('dc2')));
  expect(await kept('dc1')).toHaveLength(1);
});
