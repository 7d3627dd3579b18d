import { decodeJwt } from 'jose';
import { startUas } from '#uas';
import {
  contribute,
  eventually,
  formVirtualGroup,
  freePort,
  graphql,
  pair,
  startDomain,
} from '../../../harness/index.js';

let north, south, scientists;

beforeAll(async () => {
  north = await startDomain('north.example');
  south = await startDomain('south.example');
  await south.addUser('member');
});
afterAll(() => Promise.all([north?.close(), south?.close()]));

test('a process follows a peer that another process paired, and honours its sessions', async () => {
  const port = await freePort();
  const second = await startUas({ ...south.settings.uas, listen: { host: '127.0.0.1', port } });
  try {
    await pair(north, south);
    scientists = await formVirtualGroup(north, 'scientists', [south]);
    const token = await south.token();
    await south.stop('uas');
    await formVirtualGroup(north, 'later');
    await north.gql('uas', 'mutation { inviteDomain(virtualGroup: "later", domain: "south.example") { name } }');
    await eventually(async () => {
      const { virtualGroups } = await graphql(
        `http://127.0.0.1:${port}`,
        token,
        '{ virtualGroups(status: INVITED) { nodes { name } } }',
      );
      expect(virtualGroups.nodes).toEqual([{ name: 'later' }]);
    });
  } finally {
    await second.stop(0);
  }
  await south.start('uas');
});

test('while the owner is down, contributing and asserting go on, and approving waits for its return', async () => {
  await north.stop('uas');
  await contribute(south, scientists, ['member']);
  expect(decodeJwt(await south.assertion('member', north.name)).vgroups).toEqual([scientists]);
  expect(decodeJwt(await south.assertion('member', 'east.example')).vgroups).toEqual([]);
  const approve = () =>
    south.gql('uas', 'mutation { approveInvitation(virtualGroup: "later@north.example") { status } }');
  await expect(approve()).rejects.toMatchObject({ code: 'unavailable' });
  await north.start('uas');
  expect((await approve()).approveInvitation.status).toBe('JOINED');
});

test('a snapshot keeps what the owner still certifies and drops the rest', async () => {
  const status = async (name) =>
    (await south.gql('uas', `{ virtualGroup(name: "${name}@north.example") { status } }`)).virtualGroup?.status;
  await north.sql('uas', `DELETE FROM feed_entries WHERE key = 'certificate/vgroup:later@north.example'`);
  await north.sql('uas', 'UPDATE feed_state SET epoch = gen_random_uuid()');
  await eventually(async () => expect(await status('later')).toBeUndefined());
  expect(await status('scientists')).toBe('JOINED');
});
