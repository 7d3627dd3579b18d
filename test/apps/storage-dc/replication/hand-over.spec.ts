import { randomBytes } from 'node:crypto';
import { rename, rm } from 'node:fs/promises';
import { jest } from '@jest/globals';
import { bearerToken, delegate } from '#capability';
import { dcToken } from '../../../../apps/storage-dc/src/control/enrolment/dc-token.js';
import { DcIdentity } from '../../../../apps/storage-dc/src/control/enrolment/enrolment.js';
import { Repairs } from '../../../../apps/storage-dc/src/replication/repairs.js';
import { Vouching } from '../../../../apps/storage-dc/src/replication/vouching.js';
import { eventually, http, startDomain } from '../../../harness/index.js';
import { collectGarbage, mutate, namespaceOn } from './site.js';

let south;
const settled = (space, states) => eventually(async () => expect(await space.states()).toEqual(states));
const troubled = (space, text) => eventually(async () => expect(await space.troubles()).toContain(text));

/** Both replicas have `a`, and have said so. */
async function onTwo(name, content = 'precious') {
  const space = await namespaceOn(south, name, ['dc1', 'dc2']);
  await space.put('dc1', 'a', content);
  await space.blobPath('dc2', 'a');
  await eventually(async () => expect(await space.replicas('objects')).toEqual([{ objects: 1 }, { objects: 1 }]));
  return space;
}

/** Waits until the Security Manager has weighed a report that came after this call. */
async function reported(space, dc) {
  const at = async () => (await space.replicas('dc reportedAt')).find((one) => one.dc === dc).reportedAt;
  const before = await at();
  await space.put(dc, `report ${before}`, 'x');
  await eventually(async () => expect(await at()).not.toBe(before));
}

beforeAll(async () => (south = await startDomain('south.example', { resources: true, dcs: 3 })), 120_000);
afterEach(() => jest.restoreAllMocks());
afterAll(() => south?.close());

it('goes on serving while the replica that is to stay is down, whatever that last said', async () => {
  const space = await onTwo('stopped');
  await south.stop('dc2');
  await space.place(['dc2']);
  await reported(space, 'dc1');
  expect(await space.states()).toEqual(['dc1 SERVING', 'dc2 SERVING']);
  await space.reads('dc1', 'a', 'precious');
  await south.start('dc2');
  await settled(space, ['dc2 SERVING']);
  expect(await space.rows('dc1', 'versions', 'name')).toEqual([]);
});

it('goes on serving while the replica that is to stay has an empty blob folder', async () => {
  const space = await onTwo('blank');
  const { directory } = south.options.dc2.blobs;
  await rename(directory, `${directory}-away`);
  await troubled(space, 'blob store');
  await space.place(['dc2']);
  await reported(space, 'dc1');
  expect(await space.states()).toEqual(['dc1 SERVING', 'dc2 SERVING']);
  await expect(space.place(['dc2'], ', force: true')).rejects.toMatchObject({ code: 'conflict' });
  await rename(`${directory}-away`, directory);
  await settled(space, ['dc2 SERVING']);
});

it('keeps everything if the other replica fails after the drain has begun, and can be taken back', async () => {
  const space = await onTwo('midway');
  jest.spyOn(south.provider('dc2', Vouching), 'answer').mockRejectedValue(new Error('down'));
  await space.place(['dc2']);
  await troubled(space, 'cannot let go');
  expect(await space.states()).toEqual(['dc1 DRAINING', 'dc2 SERVING']);
  await south.stop('dc2');
  await space.place(['dc1']);
  await space.place(['dc1'], ', force: true');
  await space.reads('dc1', 'a', 'precious');
  await south.start('dc2');
});

it.each([
  ['flipped', (space) => space.flip('dc2', 'a', 600_000)],
  ['gone', async (space) => rm(await space.blobPath('dc2', 'a'))],
])('mends a blob that is %s at the other replica, unknown to it, before letting go', async (name, harm) => {
  const content = randomBytes(400_000).toString('hex');
  const space = await onTwo(name, content);
  await harm(space);
  await space.place(['dc2']);
  await settled(space, ['dc2 SERVING']);
  await collectGarbage(south, 'dc1');
  await space.reads('dc2', 'a', content);
});

it('keeps the only copy of something, even a damaged one, and names it', async () => {
  const space = await namespaceOn(south, 'last', ['dc1']);
  await space.set('Trash', 'days: 0');
  await space.put('dc1', 'rotten', 'nearly all is here');
  await space.flip('dc1', 'rotten');
  await space.place(['dc2']);
  await eventually(async () => {
    await south.sql('dc2', 'UPDATE wanted_blobs SET retry_at = now() WHERE denials BETWEEN 1 AND 2');
    expect(await space.troubles()).toMatch(/cannot let go.*"rotten"/);
  });
  expect(await space.rows('dc1', 'objects', 'name')).toEqual([{ name: 'rotten' }]);
  await space.at('dc2', 'rotten', { method: 'DELETE' });
  await settled(space, ['dc2 SERVING']);
});

it('hands over the trash, and when objects were last read', async () => {
  const space = await namespaceOn(south, 'whole', ['dc1']);
  for (const name of ['deleted', 'read']) await space.put('dc1', name, name);
  await space.at('dc1', 'deleted', { method: 'DELETE' });
  await south.sql('dc1', `UPDATE objects SET last_access_at = '2100-01-01Z' WHERE namespace = $1`, [space.full]);
  await space.place(['dc3']);
  await settled(space, ['dc3 SERVING']);
  expect(await space.rows('dc3', 'kept', 'name, blob IS NOT NULL AS here')).toEqual([{ name: 'deleted', here: true }]);
  expect(await space.rows('dc3', 'objects', 'last_access_at AS at')).toEqual([{ at: new Date('2100-01-01Z') }]);
});

it('is not forced onto a replica that never filled, unless the loss is accepted', async () => {
  await south.addDc('dc4');
  const space = await namespaceOn(south, 'forced', ['dc4']);
  await space.put('dc4', 'a', 'precious');
  jest.spyOn(south.provider('dc3', Repairs), 'startDue').mockResolvedValue();
  await space.place(['dc3', 'dc4']);
  const refused = { code: 'conflict', message: expect.stringContaining('no whole copy') };
  await expect(space.place(['dc3'], ', force: true')).rejects.toMatchObject(refused);
  await expect(mutate(south, 'retireDc(dc: "dc4", force: true) { state }')).rejects.toMatchObject(refused);
  await mutate(south, 'retireDc(dc: "dc4", force: true, acceptLoss: true) { state }');
  await settled(space, ['dc3 SERVING']);
});

it('gives its word and its times only to another replica of the namespace', async () => {
  const space = await onTwo('asked');
  for (const [path, json] of [
    ['word', { contents: [], check: 'presence' }],
    ['last-access', { names: ['a'] }],
  ]) {
    const ask = async (token) =>
      (await http(`${south.urls.dc1}/replication/v1/${space.full}/${path}`, { token, json })).status;
    const tokenOf = (dc) => dcToken(south.provider(dc, DcIdentity), 'dc/dc1@south.example');
    const tokens = [await tokenOf('dc2'), await tokenOf('dc3'), bearerToken(delegate(space.credential))];
    expect(await Promise.all(tokens.map(ask))).toEqual([200, 403, 403]);
  }
});
