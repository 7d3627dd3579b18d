import fc from 'fast-check';
import { bearerToken, selectorMatches } from '#capability';
import { Catalog } from '../../../../apps/storage-dc/src/storage/catalog/catalog.js';
import { http } from '../../../harness/index.js';
import { NAMESPACE, startRig } from '../rig.js';

const NAMES = [
  'a',
  'a/',
  'a/1',
  'a/b/',
  'a/b/2',
  'a/b/c/3',
  'a/c/1',
  'a/c/2',
  'a.b',
  'a0',
  'ab/1',
  'é/1',
  'é/é/2',
  '\uff5e',
  '😀/1',
  '\u{10ffff}/2',
];
const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
let rig;
beforeAll(async () => {
  rig = await startRig();
  await rig.start();
  for (const name of NAMES) await rig.put(name, '');
});
afterAll(() => rig.close());

const list = (query, token = rig.owner) => http(`${rig.url('')}?list&${new URLSearchParams(query)}`, { token });

async function pages(query, token) {
  const all = [];
  for (let cursor = ''; cursor !== null; cursor = all.at(-1).cursor) {
    const { json, code } = await list({ ...query, cursor }, token);
    if (code === 'out_of_scope') return all;
    expect(code).toBeUndefined();
    all.push(json);
  }
  return all;
}

test('pages add up to exactly what the chain may list, and the folders that lead to it', async () => {
  const selector = fc.oneof(
    fc.record({ name: fc.constantFrom(...NAMES, 'a/b/none') }),
    fc.record({ under: fc.constantFrom('', 'a', 'a/b', 'a/c', 'é') }),
    fc.record({ pattern: fc.constantFrom('1$', '2$', '^a/.*3', '^a.*2') }),
  );
  const inputs = [
    fc.array(selector, { minLength: 1, maxLength: 3 }),
    fc.constantFrom('', 'a', 'a/', 'é/'),
    fc.boolean(),
    fc.integer({ min: 1, max: 4 }),
  ];
  const property = fc.asyncProperty(...inputs, async (selectors, prefix, byFolder, limit) => {
    const token = bearerToken(rig.mint(selectors.map((objects) => ({ ops: ['list'], objects: { ...objects } }))));
    const found = await pages({ prefix, limit, delimiter: byFolder ? '/' : '' }, token);
    const visible = NAMES.filter(
      (name) => name.startsWith(prefix) && selectors.some((one) => selectorMatches(one, { name }, 0)),
    ).sort(byBytes);
    const folderOf = (name) => (byFolder ? name.slice(0, name.indexOf('/', prefix.length) + 1) : '');
    expect(found.flatMap(({ objects }) => objects.map(({ name }) => name))).toEqual(
      visible.filter((name) => !folderOf(name)),
    );
    expect(found.flatMap(({ folders = [] }) => folders)).toEqual([...new Set(visible.map(folderOf).filter(Boolean))]);
    for (const { objects, folders = [] } of found) expect(objects.length + folders.length).toBeLessThanOrEqual(limit);
  });
  await fc.assert(property, { seed: 2, numRuns: 120 });
});

test('a listing is refused without the right, and on bad input', async () => {
  expect((await list({}, rig.token(['read']))).code).toBe('out_of_scope');
  expect((await list({ limit: 1001 })).code).toBe('limit_exceeded');
  const { cursor } = (await list({ limit: 1 })).json;
  for (const query of [{ prefix: '\0' }, { delimiter: '-' }, { cursor: 'made-up' }, { cursor, prefix: 'a' }]) {
    expect((await list(query)).code).toBe('invalid_request');
  }
});

describe('with 25,000 objects in one folder', () => {
  beforeAll(async () => {
    await rig.sql(
      `INSERT INTO objects SELECT $1, 'big/secret-' || n, gen_random_uuid(), NULL, 0, sha256(''), 'text/plain', '{}', now(), now(), now()
       FROM generate_series(1, 25000) AS n`,
      [NAMESPACE],
    );
    await rig.put('big/wanted', '');
  });

  test('the level above reads one row of it', async () => {
    const scan = jest.spyOn(rig.provider(Catalog), 'scanLevel');
    const { objects, folders } = (await list({ delimiter: '/' })).json;
    expect(folders).toContain('big/');
    expect(scan).toHaveBeenCalledTimes(1);
    expect(await scan.mock.results[0].value).toHaveLength(objects.length + folders.length);
  });

  test.each(['', '/'])(
    'a page gives up among hidden names, and its cursor shows none (delimiter "%s")',
    async (delimiter) => {
      const found = await pages({ delimiter }, rig.token(['list'], { pattern: 'wanted' }));
      expect(found[0].objects).toEqual([]);
      expect(Buffer.from(found[0].cursor, 'base64url').includes('secret')).toBe(false);
      const shown = found.flatMap(({ objects, folders = [] }) => [...objects.map(({ name }) => name), ...folders]);
      expect(shown).toEqual([delimiter ? 'big/' : 'big/wanted']);
    },
  );
});
