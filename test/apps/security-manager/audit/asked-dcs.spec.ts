import { attempt, eventually, startDomain } from '../../../harness/index.js';

let south;
const manage = (mutation) => south.gql('securityManager', `mutation { ${mutation} { name } }`);

const search = async (scope) =>
  (await south.gql('securityManager', `{ accessLog(${scope}) { complete gaps { name } nodes { dc name } } }`))
    .accessLog;
const usage = async (scope) =>
  (await south.gql('securityManager', `{ usage(${scope}) { complete gaps { name } rows { bytesWritten } } }`)).usage;

const WRITES = [
  { dc: 'dc2', name: 'dc2' },
  { dc: 'dc1', name: 'dc1' },
];
const BYTES = [{ bytesWritten: 8 }];

// The namespace was on dc1 and is on dc2. It never was on dc3, which is down.
beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 3 });
  await manage('createNamespace(input: { name: "store", dcs: ["dc1"] })');
  const owner = await south.credential('admin', south, 'store');
  const put = (dc) => attempt(south.dataUrl('store', dc, dc), owner, { method: 'PUT', body: 'text' });
  expect(await put('dc1')).toBe(201);
  await manage('placeNamespace(namespace: "store", dcs: ["dc2"])');
  await eventually(async () => {
    const { namespace } = await south.gql('securityManager', '{ namespace(name: "store") { replicas { dc state } } }');
    expect(namespace.replicas).toEqual([{ dc: 'dc2', state: 'SERVING' }]);
  });
  await eventually(async () => expect(await put('dc2')).toBe(201));
  await south.stop('dc3');
}, 120_000);
afterAll(() => south?.close());

test('a search and the usage of one namespace ask the DCs that ever held it, and no other', async () => {
  const whole = { complete: true, gaps: [] };
  expect(await search('namespace: "store", refused: false')).toEqual({ ...whole, nodes: WRITES });
  expect(await usage('namespace: "store", by: [NAMESPACE]')).toEqual({ ...whole, rows: BYTES });
});

test('a search and the usage of the whole domain ask every DC', async () => {
  const lacking = { complete: false, gaps: [{ name: 'dc3' }] };
  expect(await search('refused: false')).toEqual({ ...lacking, nodes: WRITES });
  expect(await usage('by: [NAMESPACE]')).toEqual({ ...lacking, rows: BYTES });
});
