import { limitId, networkOf } from '#service-api';
import { Allowance } from './allowance.js';
import { limitsApplying } from './applying.js';

const terms = (some = {}) => ({ requestsPerSecond: null, bytesPerSecond: null, connections: null, ...some });

test.each([1, 3, 7, 1000])('%i requests a second may come at once, however long the pause before', (rate) => {
  const allowance = new Allowance('subject', terms({ requestsPerSecond: rate }));
  const admitted = (now) => {
    let count = 0;
    for (; allowance.requestDelay(now) <= 0; count++) allowance.takeRequest(now);
    return count;
  };
  expect([0, 0, 1000, 60_000].map(admitted)).toEqual([rate, 0, rate, rate]);
});

test("bytes beyond a second's worth wait their turn, and the debt is kept until it is paid", () => {
  const allowance = new Allowance('subject', terms({ bytesPerSecond: 2000 }));
  expect([2000, 1000, 3000].map((bytes) => allowance.takeBytes(bytes, 0))).toEqual([0, 500, 2000]);
  expect([1000, 3001].map((now) => allowance.isRested(now))).toEqual([false, true]);
});

test('a share link that is passed on counts as the one it came from', () => {
  const limits = new Map([[limitId('link', null), terms()]]);
  const counted = (links) =>
    limitsApplying(limits, {
      address: '',
      byShareLink: true,
      chain: { links, handles: links.map((_, at) => `h${at}`) },
    });
  for (const links of [
    [{}, {}],
    [{}, {}, { handover: 'x' }, { handover: 'y' }],
  ])
    expect(counted(links)).toMatchObject([{ id: 'link/h1' }]);
});

test.each([
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['192.0.2.1:4711', '192.0.2.1'],
  ['2001:DB8:0:1:a:b:c:d', '2001:db8:0:1::/64'],
  ['[2001:db8:0:1::2]:443', '2001:db8:0:1::/64'],
])('%s counts as %s', (address, network) => expect(networkOf(address)).toBe(network));
