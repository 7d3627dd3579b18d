import { delegate } from '#capability';
import { attempt, startDomain } from '../../harness/index.js';

let provider, everything;
const url = (name) => provider.dataUrl('customers', name);
const put = (held, name) => attempt(url(name), held, { method: 'PUT', body: name });

beforeAll(async () => {
  provider = await startDomain('provider.example', { resources: true });
  await provider.addNamespace('customers');
  everything = await provider.credential('admin', provider, 'customers');
  for (const name of ['alice/cv.txt', 'alice/diary.txt', 'carol/cv.txt', 'report-2008', 'report-2010'])
    await put(everything, name);
  // All that follows is done with no server but the DC.
  for (const service of ['securityManager', 'aas', 'uas']) await provider.stop(service);
});
afterAll(() => provider?.close());

it('a provider delegates to a customer, and she to a stranger, and the log names all three', async () => {
  const alice = delegate(everything, {
    audit: 'alice',
    rules: [{ ops: ['read', 'create'], objects: { under: 'alice' } }],
  });
  const bob = delegate(alice, { audit: 'bob', rules: [{ ops: ['read'], objects: { pattern: 'cv' } }] });
  expect([await put(alice, 'alice/new.txt'), await attempt(url('carol/cv.txt'), alice)]).toEqual([201, 'out_of_scope']);
  const asBob = await Promise.all(
    ['alice/cv.txt', 'alice/diary.txt', 'carol/cv.txt'].map((name) => attempt(url(name), bob)),
  );
  expect([...asBob, await put(bob, 'alice/cv-2.txt')]).toEqual([200, 'out_of_scope', 'out_of_scope', 'out_of_scope']);

  await provider.stop('dc1');
  await provider.start('dc1');
  const [{ chain }] = await provider.sql(
    'dc1',
    `SELECT chain FROM access_log JOIN chains USING (handle) WHERE name = 'alice/cv.txt' AND operation = 'read'`,
  );
  const accountable = chain.split('.').map((link) => JSON.parse(Buffer.from(link, 'base64url').toString()).audit);
  expect(accountable).toEqual(['user:admin@provider.example', 'alice', 'bob']);
});

it("an accountant's 200[89] takes in reports as they come, and cannot be extended", async () => {
  const accountant = delegate(everything, {
    delegable: false,
    rules: [{ ops: ['read'], objects: { pattern: '200[89]' } }],
  });
  await put(everything, 'report-2009');
  const answers = await Promise.all([2008, 2009, 2010].map((year) => attempt(url(`report-${year}`), accountant)));
  expect(answers).toEqual([200, 200, 'out_of_scope']);
  expect(() => delegate(accountant)).toThrow(/final/);
});

it('a pattern that ends in $ matches only a name that ends there', async () => {
  await put(everything, 'report-2008.doc');
  const anchored = delegate(everything, { rules: [{ ops: ['read'], objects: { pattern: '^report.+200[89]$' } }] });
  expect([await attempt(url('report-2008'), anchored), await attempt(url('report-2008.doc'), anchored)]).toEqual([
    200,
    'out_of_scope',
  ]);
});
