import { GroupCommit } from '#database';
import { holdObjects } from '../held-objects.js';
import { NAMESPACE, startRig } from '../rig.js';

// In byte order, which is the reverse of a dictionary's.
const [FIRST, SECOND] = ['Zebra', 'ant'];

let rig;
beforeAll(async () => {
  rig = await startRig();
  await rig.start();
  for (const name of [FIRST, SECOND]) await rig.put(name, 'old');
});
afterEach(() => jest.restoreAllMocks());
afterAll(() => rig?.close());

/** Keeps back the writes of these names until all have come, and lets them in at one moment, in this order. */
function arriveTogether(names) {
  const { run } = GroupCommit.prototype;
  const waiting = new Map();
  jest.spyOn(GroupCommit.prototype, 'run').mockImplementation(function (work) {
    return new Promise((resolve) => {
      waiting.set(work.key, () => resolve(run.call(this, work)));
      if (waiting.size === names.length) for (const name of names) waiting.get(`${NAMESPACE}/${name}`)();
    });
  });
}

// Last accesses are written in byte order too. A group that held a later row while it waited could deadlock with them.
test.each([
  [FIRST, SECOND],
  [SECOND, FIRST],
])('a group that writes %s and %s holds no later row while it waits for an earlier one', async (...names) => {
  arriveTogether(names);
  const held = await holdObjects(rig.settings.database, [FIRST]);
  const writes = Promise.all(names.map((name) => rig.put(name, 'new')));
  const isFree = await held
    .untilWaitedForBy(1)
    .then(() => held.isFree(SECOND))
    .finally(held.release);

  expect((await writes).map(({ status }) => status)).toEqual([200, 200]);
  expect(await rig.sql('SELECT count(DISTINCT xmin::text) AS commits FROM objects')).toEqual([{ commits: 1 }]);
  expect(isFree).toBe(true);
});
