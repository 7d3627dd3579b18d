import { accessByRules, nameHolds, narrowRules } from './index.js';
import { compilePattern } from './scope/pattern.js';

let [serial, matches, clock, msPerMatch] = [0, 0, 0, 0];
const longName = () => `${serial++}`.padEnd(1024, 'a');
// As large as a pattern may be, and quick to fail.
const large = (n) => `^x${n}.{999}.{999}`;
const reading = (patterns) => patterns.map((pattern) => ({ ops: ['read'], objects: { pattern } }));
const eight = Array.from({ length: 8 }, (_, n) => large(n));
const mayRead = (patterns, name) => accessByRules('ns', reading(patterns), 0).coversName('read', name);
const tooMuch = expect.objectContaining({ code: 'limit_exceeded', message: expect.stringContaining('simpler') });

beforeEach(() => {
  [matches, msPerMatch] = [0, 150];
  const programs = Object.getPrototypeOf(compilePattern(''));
  const { matcher } = programs;
  jest.spyOn(performance, 'now').mockImplementation(() => clock);
  jest.spyOn(programs, 'matcher').mockImplementation(function (name) {
    matches++;
    clock += msPerMatch;
    return matcher.call(this, name);
  });
});
afterEach(() => jest.restoreAllMocks());

test.each([
  ['costly', String.raw`(?:.?){999}\s`],
  ['cheap', 'b'],
])('a %s pattern is matched once, however many rules and checks repeat it', (_, pattern) => {
  const name = longName();
  expect([1, 2, 3].map(() => mayRead(Array(64).fill(pattern), name))).toEqual([false, false, false]);
  expect(matches).toBe(1);
});

test('a costly result is remembered past other names, for its own pattern and name alone', () => {
  msPerMatch = 0;
  const [names, patterns] = [['a', 'b'].map((one) => one.repeat(1000)), ['^a{500}', '^b{500}']];
  const all = () => patterns.flatMap((pattern) => names.map((name) => nameHolds({ pattern }, name)));
  expect([all(), all()]).toEqual(Array(2).fill([true, false, false, true]));
  expect(matches).toBe(4);
});

test('slow patterns are cut short in a decision and in narrowing, and cheap ones still match', async () => {
  expect(() => mayRead(eight, longName())).toThrow(tooMuch);
  expect(matches).toBe(2);
  expect(mayRead(['a$'], 'short-a')).toBe(true);
  await Promise.resolve();
  const named = Array.from({ length: 32 }, () => ({ ops: ['read'], objects: { name: longName() } }));
  expect(() => narrowRules(named, reading(eight))).toThrow(tooMuch);
  expect(matches).toBe(5);
});

test('the same patterns are decided when they were asked about one by one beforehand', async () => {
  const name = longName();
  for (const pattern of eight) await Promise.resolve(nameHolds({ pattern }, name));
  expect(mayRead(eight, name)).toBe(false);
  expect(matches).toBe(8);
});

test('neither large patterns that are quick nor a pause of the process is refused', async () => {
  msPerMatch = 1;
  expect(mayRead(eight, longName())).toBe(false);
  await Promise.resolve();
  msPerMatch = 60_000;
  expect(mayRead(['b{100}', 'c{100}', 'a{100}'], longName())).toBe(true);
});
