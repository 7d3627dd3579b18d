import { bearerToken } from '#capability';
import { DC_FEED_KEYS } from '#service-api';
import { NAMESPACE, startRig } from '../../../storage-dc/rig.js';

let rig;
beforeEach(async () => {
  rig = await startRig();
  await rig.start();
  await rig.put('file', 'text');
});
afterEach(() => rig.close());

const exp = Math.floor(Date.now() / 1000) + 3600;
const namespace = async (entry) => [DC_FEED_KEYS.namespace(NAMESPACE), await rig.namespaceEntry(entry)];
const objectFloor = (floor) => [DC_FEED_KEYS.objectFloor(NAMESPACE, 'file'), { floor, exp }];

test.each([
  ["a namespace's floor", () => namespace({ tagFloor: 5 }), () => namespace({})],
  ["a key's retirement", () => namespace({ retiresAt: 0 }), () => namespace({ retiresAt: exp })],
  ["an object's floor", () => objectFloor(5), () => objectFloor(0)],
])('a Security Manager that has gone back in time cannot undo %s', async (_name, strict, lax) => {
  const read = async () => (await rig.get('file', { token: bearerToken(rig.mint()) })).code;
  await rig.publish(...(await strict()));
  await rig.publish(...(await lax()));
  expect(await read()).toBe('revoked');
  await rig.stop();
  await rig.start();
  expect(await read()).toBe('revoked');
});
