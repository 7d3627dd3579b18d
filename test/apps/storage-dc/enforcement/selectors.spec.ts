import { unixNow } from '#federation';
import { http } from '../../../harness/index.js';
import { startRig } from '../rig.js';

const HOUR = 3600;
const NOW = unixNow();
const OPS = ['read', 'list', 'create', 'update', 'delete', 'updateMetadata', 'compress'];
const png = { headers: { 'content-type': 'image/png' } };
const tagged = (value) => ({ headers: { 'hansa-meta-project': value } });

let rig;
beforeAll(async () => {
  rig = await startRig();
  await rig.start();
});
afterAll(() => rig.close());
beforeEach(() => rig.sql('DELETE FROM objects'));

const put = ({ name, body = 'four', headers }, token = rig.owner) => rig.put(name, body, { headers, token });
const outcome = async (answer) => (await answer).code ?? 'ok';
const listed = async (token) => (await http(`${rig.url('')}?list`, { token })).json.objects.map(({ name }) => name);
const backdate = ({ name, created = NOW, accessed = NOW }) =>
  rig.sql('UPDATE objects SET created_at = to_timestamp($2), last_access_at = to_timestamp($3) WHERE name = $1', [
    name,
    created,
    accessed,
  ]);

// The selector, an object inside it, one just outside, and whether a new object can be inside.
test.each([
  ['name', 'a/b', { name: 'a/b' }, { name: 'a/b2' }, true],
  ['under', 'a', { name: 'a/b/c' }, { name: 'ab/c' }, true],
  ['pattern', '200[89]', { name: 'report-2009.txt' }, { name: 'report-2010.txt' }, true],
  ['type', 'image/png', png, { headers: { 'content-type': 'image/gif' } }, true],
  ['type', 'image/*', png, { headers: { 'content-type': 'text/png' } }, true],
  ['metadata', { project: 'x' }, tagged('x'), tagged('y'), true],
  ['maxSize', 4, { body: 'four' }, { body: 'five!' }, true],
  ['createdAfter', NOW - HOUR, { created: NOW - HOUR + 1 }, { created: NOW - HOUR }, true],
  ['createdBefore', NOW - HOUR, { created: NOW - HOUR - 1 }, { created: NOW - HOUR }, false],
  ['createdAt', NOW - HOUR, { created: NOW - HOUR }, { created: NOW - HOUR + 1 }, false],
  ['olderThan', HOUR, { created: NOW - HOUR }, { accessed: NOW - HOUR }, false],
  ['idleFor', HOUR, { accessed: NOW - HOUR }, { created: NOW - HOUR }, false],
])('%s decides reads, writes and listings (case %#)', async (field, value, within, beyond, creatable) => {
  const token = rig.token(OPS, { [field]: value });
  const [inside, outside] = [
    { name: 'inside', ...within },
    { name: 'outside', ...beyond },
  ];
  expect(await outcome(put(inside, token))).toBe(creatable ? 'ok' : 'out_of_scope');
  if (field !== 'createdAfter') expect(await outcome(put(outside, token))).toBe('out_of_scope');
  for (const object of [inside, outside]) await put(object).then(() => backdate(object));
  expect(await listed(token)).toEqual([inside.name]);

  const attempts = {
    head: ({ name }) => rig.call('HEAD', name, { token }),
    updateMetadata: ({ name }) => rig.call('PATCH', name, { token, headers: inside.headers }),
    compress: ({ name }) => http(`${rig.url(name)}?compress`, { method: 'POST', token }),
    update: ({ name }) => put({ ...inside, name }, token),
    read: ({ name }) => rig.get(name, { token }),
    delete: ({ name }) => rig.call('DELETE', name, { token }),
  };
  for (const [operation, attempt] of Object.entries(attempts)) {
    await backdate(inside);
    const outcomes = [await outcome(attempt(inside)), await outcome(attempt(outside))];
    expect([operation, ...outcomes]).toEqual([operation, 'ok', 'out_of_scope']);
    // Has the DC write down its reads, so that they cannot overtake the next backdating.
    await listed(token);
  }
});

test.each([
  ['type', 'image/*', png, {}],
  ['metadata', { project: 'x' }, tagged('x'), tagged('y')],
  ['maxSize', 4, { body: 'four' }, { body: 'five!' }],
])('scope by %s follows an object as it comes and changes', async (field, value, within, beyond) => {
  const token = rig.token(OPS, { [field]: value });
  const seen = async () => [await listed(token), await outcome(rig.get('o', { token }))];
  expect(await seen()).toEqual([[], 'out_of_scope']);
  await put({ name: 'o', ...within });
  expect(await seen()).toEqual([['o'], 'ok']);
  expect(await outcome(put({ name: 'o', ...beyond }, token))).toBe('out_of_scope');
  await put({ name: 'o', ...beyond });
  expect(await seen()).toEqual([[], 'out_of_scope']);
});

test('an object ages into scope; overwriting it keeps its age and ends its idleness; a new one starts again', async () => {
  const selectors = [{ olderThan: HOUR }, { idleFor: HOUR }, { createdAt: NOW - HOUR }];
  const tokens = selectors.map((selector) => rig.token(['list'], selector));
  const seen = async () => (await Promise.all(tokens.map(listed))).map(({ length }) => length);
  await put({ name: 'aging' });
  expect(await seen()).toEqual([0, 0, 0]);
  await backdate({ name: 'aging', created: NOW - HOUR, accessed: NOW - HOUR });
  expect(await seen()).toEqual([1, 1, 1]);
  await put({ name: 'aging' });
  expect(await seen()).toEqual([1, 0, 1]);
  await rig.call('DELETE', 'aging');
  await put({ name: 'aging' });
  expect(await seen()).toEqual([0, 0, 0]);
});
