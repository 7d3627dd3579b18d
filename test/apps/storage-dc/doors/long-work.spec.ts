import { startRig } from '../rig.js';
import { COMPRESSIBLE, outcomesOfLongWork } from './long-work.js';

let rig;
beforeAll(async () => {
  // Less than the time to the first 102.
  rig = await startRig({}, { clients: { idleSeconds: 9 } });
  await rig.start();
});
afterAll(() => rig?.close());

test('long work outlasts the limit on silence, and says that it goes on unless a proxy is between', async () => {
  for (const name of ['proxied', 'direct']) await rig.put(name, COMPRESSIBLE);
  const headers = { authorization: `Bearer ${rig.owner}` };
  expect(
    await outcomesOfLongWork(rig.settings.database, {
      proxied: { url: rig.url('proxied'), headers: { ...headers, 'x-forwarded-for': '127.0.0.1' } },
      direct: { url: rig.url('direct'), headers },
    }),
  ).toEqual({
    proxied: { interim: [], status: 200, name: 'proxied' },
    direct: { interim: [102], status: 200, name: 'direct' },
  });
});
