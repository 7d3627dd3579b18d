import { type Client, findDomain } from '#client';
import { actingAs } from './acting.js';
import * as mutations from './administration.js';
import { ensure } from './administration.js';
import { type DemoDomain, NORTH, SCIENTISTS, SOUTH, VIRTUAL_GROUP, WEST } from './cast.js';
import type { DemoFolder } from './demo-folder.js';

async function pairWith(admin: Client, peerAdmin: Client): Promise<void> {
  const { name: domain, services, fingerprint } = await findDomain(peerAdmin);
  await ensure(admin, 'uas', mutations.PAIR, { domain, url: services.uas, fingerprint });
}

async function addPeople(admin: Client, domain: DemoDomain, { state }: DemoFolder): Promise<void> {
  for (const name of ['member', 'outsider'] as const) {
    await ensure(admin, 'uas', mutations.CREATE_USER, { name, password: state.passwords[`${name}@${domain}`] });
  }
  for (const name of ['lab', 'research']) await ensure(admin, 'uas', mutations.CREATE_GROUP, { name });
  await ensure(admin, 'uas', mutations.ADD_MEMBER, { group: 'lab', member: `user:member@${domain}` });
  await ensure(admin, 'uas', mutations.ADD_MEMBER, { group: 'research', member: `group:lab@${domain}` });
  await ensure(admin, 'uas', mutations.CONTRIBUTE, { virtualGroup: SCIENTISTS, member: `group:research@${domain}` });
}

/** Does what the three administrators would. Every step may be repeated. */
export function setUpFederation(folder: DemoFolder): Promise<void> {
  return actingAs(folder, 'admin', NORTH, async (north) => {
    await ensure(north, 'uas', mutations.CREATE_VIRTUAL_GROUP, { name: VIRTUAL_GROUP });
    await addPeople(north, NORTH, folder);
    await ensure(north, 'uas', mutations.DISCLOSE_NAMES, {});
    for (const domain of [SOUTH, WEST] as const) {
      await actingAs(folder, 'admin', domain, async (admin) => {
        await pairWith(north, admin);
        await pairWith(admin, north);
        await ensure(north, 'uas', mutations.INVITE, { virtualGroup: SCIENTISTS, domain });
        await ensure(admin, 'uas', mutations.APPROVE, { virtualGroup: SCIENTISTS });
        await addPeople(admin, domain, folder);
      });
    }
  });
}
