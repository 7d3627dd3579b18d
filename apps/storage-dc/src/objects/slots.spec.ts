import { Slots } from './slots.js';

test('only so many tasks run at once, a long queue is refused, and a failure frees its slot', async () => {
  const slots = new Slots(2, 'resize');
  let running = 0;
  let most = 0;
  const task = async () => {
    most = Math.max(most, ++running);
    await new Promise(setImmediate);
    running--;
    throw new Error('failed');
  };
  const errors = await Promise.all(Array.from({ length: 259 }, () => slots.run(task).catch((error) => error)));
  expect(most).toBe(2);
  expect(errors.map(({ code, message }) => code ?? message)).toEqual([...Array(258).fill('failed'), 'unavailable']);
  expect(await slots.run(() => Promise.resolve('free'))).toBe('free');
});
