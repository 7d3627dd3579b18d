import { Computations } from './computations.js';
import { Slots } from './slots.js';

const tick = () => new Promise(setImmediate);
function asker(holder) {
  const gone = new AbortController();
  return { holder, signal: gone.signal, leave: () => gone.abort('gone') };
}
function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

test("only so many tasks run at once, a holder's long queue is refused, and a failure frees its slot", async () => {
  const slots = new Slots(2, 'resize');
  let running = 0;
  let most = 0;
  const task = async () => {
    most = Math.max(most, ++running);
    await tick();
    running--;
    throw new Error('failed');
  };
  const holders = [...Array(259).fill('a'), 'b'];
  const errors = await Promise.all(holders.map((holder) => slots.run(asker(holder), task).catch((error) => error)));
  expect(most).toBe(2);
  expect(errors.map(({ code, message }) => code ?? message)).toEqual([
    ...Array(258).fill('failed'),
    'unavailable',
    'failed',
  ]);
  expect(await slots.run(asker('a'), () => Promise.resolve('free'))).toBe('free');
  expect(slots.isIdle).toBe(true);
});

test('holders take turns, and a task whose asker has gone never runs', async () => {
  const slots = new Slots(1, 'resize');
  const askers = [...'aaaadbbc'].map(asker);
  let order = '';
  const all = askers.map((one) => slots.run(one, () => tick().then(() => (order += one.holder))));
  askers[4].leave();
  expect((await Promise.allSettled(all))[4]).toEqual({ status: 'rejected', reason: 'gone' });
  expect([order, slots.isIdle]).toEqual(['abcabaa', true]);
});

test('a holder who has their share leaves the other slots free', async () => {
  const [slots, held] = [new Slots(3, 'join', 2), gate()];
  const task = jest.fn(() => held);
  const many = [...'aaaa'].map((holder) => slots.run(asker(holder), task));
  await slots.run(asker('b'), tick);
  expect(task).toHaveBeenCalledTimes(2);
  held.open();
  await Promise.all(many);
});

test('a result is computed once for all who wait, though the first of them goes', async () => {
  const [computations, held] = [new Computations(new Slots(1, 'sum')), gate()];
  const work = jest.fn((signal) => held.then(() => (signal.aborted ? 'stopped' : 'sum')));
  const askers = Array.from({ length: 200 }, (_, at) => asker(`${at % 3}`));
  const first = computations.of('key', askers[0], work);
  await tick();
  const rest = askers.slice(1).map((one) => computations.of('key', one, work));
  askers[0].leave();
  held.open();
  expect(new Set(await Promise.all([first, ...rest, computations.of('key', asker('z'), work)]))).toEqual(
    new Set(['sum']),
  );
  expect(work).toHaveBeenCalledTimes(1);
});

test('a computation stops when its last asker has gone, and starts afresh for the next', async () => {
  const [computations, held, only] = [new Computations(new Slots(2, 'sum')), gate(), asker('a')];
  const abandoned = computations.of('key', only, (signal) => held.then(() => signal.throwIfAborted()));
  await tick();
  only.leave();
  expect(await computations.of('key', asker('b'), () => Promise.resolve('sum'))).toBe('sum');
  held.open();
  await expect(abandoned).rejects.toBe('gone');
});
