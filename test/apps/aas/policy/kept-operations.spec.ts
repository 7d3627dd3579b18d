import { inspect, KEPT_OPERATIONS, OPERATIONS } from '#capability';
import { attempt, eventually, startDomain } from '../../../harness/index.js';

let south;
let count = 0;
const WRITER = 'user:writer@south.example';

const ask = (user, namespace, ops = KEPT_OPERATIONS) => south.credential(user, south, namespace, { rules: [{ ops }] });
const rulesOf = async (...asked) => inspect((await ask(...asked)).chain).links[0].rules;
const refused = (promise, code) => expect(promise).rejects.toMatchObject({ code });
const lists = (namespace, credential, outcome) =>
  eventually(async () => expect(await attempt(`${south.dataUrl(namespace)}?trash`, credential)).toBe(outcome));
const newNamespace = async () => (await south.addNamespace(`space${++count}`), `space${count}`);
const manager = (query) => south.gql('securityManager', query);

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true });
  await south.addUser('writer');
  await south.addGroup('lab', [WRITER]);
}, 120_000);
afterAll(() => south?.close());

test('an owner gets the operations on kept versions only by naming them', async () => {
  const space = await newNamespace();
  expect(inspect((await south.credential('admin', south, space)).chain).operations).toEqual(OPERATIONS);
  expect(await rulesOf('admin', space)).toEqual([{ ops: KEPT_OPERATIONS }]);
});

test('only versions can be granted, not to the public, and it stays out of a credential for everything', async () => {
  const space = await newNamespace();
  for (const op of ['undo', 'purge']) {
    await refused(south.grant(space, WRITER, [op]), 'invalid_request');
    const group = `createActionGroup(input: { namespace: "${space}", name: "g", operations: ["${op}"] }) { name }`;
    await expect(south.gql('aas', `mutation { ${group} }`)).rejects.toThrow(/"operations"/);
  }
  await expect(south.grant(space, 'public', ['versions'])).rejects.toThrow(/let the public versions/);
  await south.grant(space, WRITER, ['read', 'versions']);
  expect(inspect((await south.credential('writer', south, space)).chain).operations).toEqual(['read']);
  expect(await rulesOf('writer', space)).toEqual([{ ops: ['versions'] }]);
});

test('undo is given where reading and ending meet, and is revoked with either', async () => {
  const space = await newNamespace();
  await south.grant(space, WRITER, ['delete'], { under: 'a/b/' });
  await south.grant(space, WRITER, ['update'], { under: 'c/' });
  await refused(ask('writer', space), 'not_granted');
  const reading = await south.grant(space, 'group:lab@south.example', ['read'], { under: 'a/', type: 'text/*' });
  expect(await rulesOf('writer', space)).toEqual([{ ops: ['undo'], objects: { under: 'a/b', type: 'text/*' } }]);

  const credential = await ask('writer', space);
  const remove = (id) => south.gql('aas', `mutation { deleteGrant(id: "${id}") { id } }`);
  const other = await south.grant(space, WRITER, ['read'], { under: 'a/b/' });
  await remove(reading);
  await lists(space, credential, 200);
  await remove(other);
  await lists(space, credential, 'revoked');
});

test('undo ends with the first of its grounds', async () => {
  const space = await newNamespace();
  const until = Math.floor(Date.now() / 1000) + 600;
  const terms = `namespace: "${space}", principal: "${WRITER}", until: "${new Date(until * 1000).toISOString()}"`;
  await south.gql('aas', `mutation { createGrant(input: { ${terms}, operations: ["read"] }) { id } }`);
  await south.grant(space, WRITER, ['delete']);
  expect(inspect((await ask('writer', space)).chain).exp).toBe(until);
});

test('purge goes with the ownership whatever is granted, and a ban ends the rest', async () => {
  const space = await newNamespace();
  const own = (owner) =>
    manager(`mutation { setNamespaceOwners(namespace: "${space}", owners: ["${owner}"]) { name } }`);
  await south.grant(space, WRITER, [...OPERATIONS, 'versions']);
  await own(WRITER);
  const [purging, opening] = [await ask('writer', space), await ask('writer', space, ['versions', 'undo'])];
  await own('user:admin@south.example');
  await lists(space, purging, 'revoked');
  await lists(space, opening, 200);
  await south.gql(
    'aas',
    `mutation { createBan(input: { namespace: "${space}", principal: "${WRITER}", reason: "x" }) { principal } }`,
  );
  await lists(space, opening, 'revoked');
});

test('the reports and explanations say who can open earlier versions', async () => {
  const space = await newNamespace();
  await attempt(south.dataUrl(space, 'a/x'), await south.credential('admin', south, space), {
    method: 'PUT',
    body: 'x',
  });
  await south.grant(space, 'group:lab@south.example', ['read']);
  await south.grant(space, WRITER, ['delete'], { under: 'a/' });
  // The present object is no picture, but an earlier one may have been.
  await south.grant(space, WRITER, ['versions'], { type: 'image/*' });
  await ask('writer', space);

  const coverage = 'operations keptOperations partialKeptOperations';
  const { accessReport, reachReport } = await manager(`{
    accessReport(namespace: "${space}", path: "a/x") { people { user ${coverage} } links { accountable ${coverage} } }
    reachReport(principal: "${WRITER}", namespace: "${space}") { rules { operations keptOperations } } }`);
  const writers = { keptOperations: ['undo'], partialKeptOperations: ['versions'] };
  expect(accessReport.people).toMatchObject([
    { operations: OPERATIONS.filter((op) => op !== 'create'), keptOperations: KEPT_OPERATIONS },
    { user: WRITER, operations: ['read', 'delete'], ...writers },
  ]);
  expect(accessReport.links).toContainEqual({ accountable: WRITER, operations: [], ...writers });
  expect(reachReport.rules.map((rule) => `${rule.operations}/${rule.keptOperations}`).sort()).toEqual([
    '/versions',
    'delete/undo',
    'read/',
  ]);

  const explain = async ([operation, object]) => {
    const question = `namespace: "${space}", user: "writer", operation: "${operation}", object: "${object}"`;
    return (await south.gql('aas', `{ explainAccess(${question}) { outcome } }`)).explainAccess.outcome.toLowerCase();
  };
  const questions = [
    ['undo', 'a/x'],
    ['undo', 'b'],
    ['versions', 'a/x'],
    ['purge', 'a/x'],
  ];
  expect(await Promise.all(questions.map(explain))).toEqual(['allowed', 'refused', 'conditional', 'refused']);
});
