import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'csv-parse/sync';
import { delegate } from '#capability';
import { cleanUp, Person } from '../../harness/command.js';
import {
  attempt,
  eventually,
  formVirtualGroup,
  handleOf,
  identityTicket,
  pair,
  shareLink,
  startDomain,
} from '../../harness/index.js';

const FORMULA = '=cmd|x';
const FILE = 'hansa://south.example/store/docs/a';

let north, south, admin, owner, since;
/** What the tests made, by a name of theirs: grants' ids and links' handles. */
const made = {};
const nameOf = (id) => Object.keys(made).find((name) => made[name] === id) ?? id;
const read = (name, held, options) => attempt(south.dataUrl('store', name), held, options);
const ask = async (field, as) => (await south.gql('securityManager', `{ answer: ${field} }`, {}, as)).answer;
const page = (args = '', as = 'admin') =>
  ask(
    `exposure(unusedSince: "${since}" ${args}) { complete gaps { kind name } pageInfo { hasNextPage endCursor }
      nodes { id concerns madeBy used } }`,
    as,
  );
const concerns = ({ nodes }) => Object.fromEntries(nodes.map(({ id, concerns }) => [nameOf(id), concerns.join(' ')]));
const csv = async (args) => parse(await admin.ok([...args, '--format', 'csv']), { bom: true, columns: true });

beforeAll(async () => {
  north = await startDomain('north.example');
  south = await startDomain('south.example', { resources: true });
  await pair(north, south);
  for (const user of ['keeper', 'member']) await south.addUser(user);
  await south.addUser('auditor', ['AUDITOR']);
  await south.addNamespace('store');
  await south.gql(
    'securityManager',
    'mutation { createNamespace(input: { name: "attic", owners: ["keeper"] }) { name } }',
  );
  const [wide, local] = [await formVirtualGroup(south, 'wide', [north]), await formVirtualGroup(south, 'local')];
  await eventually(async () => expect(await south.sql('aas', 'SELECT FROM certified_domains')).toHaveLength(3));
  owner = await south.credential('admin', south, 'store');
  for (const name of ['docs/a', 'pub/a', 'private']) await read(name, owner, { method: 'PUT', body: 'x' });

  const grant = (principal, under) => south.grant('store', principal, ['read'], { under });
  const docs = { rules: [{ ops: ['read'], objects: { under: 'docs' } }] };
  const [open, inside, outside, revoked] = [
    await shareLink(south, owner, docs),
    await shareLink(south, owner, { ...docs, identity: 'user:member@south.example' }),
    await shareLink(south, owner, { ...docs, identity: 'user:admin@north.example' }),
    await shareLink(south, owner, docs),
  ];
  await south.gql('securityManager', `mutation { revokeLink(handle: "${revoked.handle}") { pendingDcs } }`);
  Object.assign(made, {
    public: await grant('public', 'pub'),
    idlePublic: await grant('public', FORMULA),
    attic: await south.grant('attic', 'domain:north.example', ['read']),
    wide: await grant(wide, 'docs'),
    local: await grant(local, 'docs'),
    member: await grant('user:member@south.example', 'docs'),
    idleMember: await grant('user:member@south.example', 'other'),
    open: open.handle,
    inside: inside.handle,
    outside: outside.handle,
  });
  const [member, idle] = [
    await south.credential('member', south, 'store'),
    await south.credential('member', south, 'store'),
  ];
  made.idle = handleOf(idle);
  await read('docs/a', idle);
  await sleep(5);
  since = new Date().toISOString();
  await sleep(5);

  const offline = delegate(owner, { ...docs, identity: 'user:admin@north.example', audit: FORMULA });
  made.offline = handleOf(offline);
  expect([
    await read('pub/a'),
    await read('docs/a', member),
    await read('docs/a', open),
    await read('docs/a', inside, { ticket: await identityTicket(south, 'member', south) }),
    await read('docs/a', offline, { ticket: await identityTicket(north, 'admin', south) }),
    await read('docs/a', outside),
  ]).toEqual([200, 200, 200, 200, 200, 'identity_required']);
  admin = await new Person().login(
    { domains: { 'south.example': south.urls }, passwords: { 'admin@south.example': south.password } },
    'admin@south.example',
  );
}, 120_000);
afterAll(async () => {
  await south?.close();
  await north?.close();
  await cleanUp();
});

test('the list has what is public, openly linked, outside or unused, and a refusal is no use', async () => {
  const found = await page('', 'auditor');
  expect([found.complete, found.pageInfo.hasNextPage]).toEqual([true, false]);
  expect(concerns(found)).toEqual({
    public: 'PUBLIC',
    idlePublic: 'PUBLIC UNUSED',
    open: 'OPEN_LINK',
    attic: 'OUTSIDE UNUSED',
    wide: 'OUTSIDE UNUSED',
    local: 'UNUSED',
    idleMember: 'UNUSED',
    outside: 'OUTSIDE UNUSED',
    offline: 'OUTSIDE',
    idle: 'UNUSED',
  });
  expect(Object.keys(concerns(await page('only: OPEN_LINK')))).toEqual(['open']);
  const recent = await ask('exposure(only: UNUSED) { complete nodes { id } }');
  expect(recent).toEqual({ complete: true, nodes: [] });
});

test('its pages lose and repeat nothing, and bad arguments are refused', async () => {
  const ids = [];
  for (let after = '', more = true; more;) {
    const { nodes, pageInfo } = await page(`first: 3 ${after}`);
    expect(nodes.length).toBeLessThanOrEqual(3);
    ids.push(...nodes.map(({ id }) => id));
    [after, more] = [`after: "${pageInfo.endCursor}"`, pageInfo.hasNextPage];
  }
  expect(ids).toEqual((await page()).nodes.map(({ id }) => id));
  for (const cursor of ['9 ', '0 x', '\0'])
    await expect(page(`after: "${Buffer.from(cursor).toString('base64url')}"`)).rejects.toMatchObject({
      code: 'invalid_request',
    });
  await expect(ask('exposure(unusedSince: "2999-01-01T00:00:00Z") { complete }')).rejects.toMatchObject({
    code: 'invalid_request',
  });
});

test('owners see their own namespaces, and anybody else is refused', async () => {
  expect(Object.keys(concerns(await page('', 'keeper')))).toEqual(['attic']);
  for (const [args, as] of [
    ['namespace: "store"', 'keeper'],
    ['', 'member'],
    ['namespace: "attic"', 'member'],
  ])
    await expect(page(args, as)).rejects.toMatchObject({ code: 'forbidden' });
});

test('an owner who is banned from a namespace sees nothing of it', async () => {
  const input = '{ namespace: "attic", principal: "user:keeper@south.example", reason: "r" }';
  await south.gql('aas', `mutation { createBan(input: ${input}) { id } }`);
  for (const args of ['', 'namespace: "attic"'])
    await expect(page(args, 'keeper')).rejects.toMatchObject({ code: 'forbidden' });
});

test('who-can opens with the exposure, and folds routine credentials by person', async () => {
  const text = await admin.ok(['who-can', FILE]);
  expect(text.split('\n').slice(1, 3)).toEqual([
    expect.stringMatching(/^Anyone with the link can read this; made by user:admin@south.example, until 2\S+Z\.$/),
    'vgroup:wide@south.example, which reaches outside this domain, can read this; granted by user:admin@south.example, with no end.',
  ]);
  expect(text).toContain('2 credentials* of user:member@south.example: read');
  expect(await admin.ok(['who-can', FILE, '--all'])).toContain(made.idle);
  const exposures = async (path) =>
    (await ask(`accessReport(namespace: "store", path: "${path}") { exposures { id partial } }`)).exposures.map(
      ({ id, partial }) => `${nameOf(id)}${partial ? ' in part' : ''}`,
    );
  expect([await exposures('pub/a'), await exposures('private')]).toEqual([['public'], []]);
  expect(await exposures('')).toContain('open in part');
});

test("reports are exported as JSON, and as CSV in which users' text stays text", async () => {
  const rows = await csv(['who-can', FILE]);
  expect(rows[0]).toMatchObject({
    section: 'exposure',
    who: 'Anyone with the link',
    id: expect.stringContaining(made.open),
  });
  expect(rows).toContainEqual(
    expect.objectContaining({ section: 'person', who: 'user:member@south.example', operations: 'read' }),
  );
  expect(await csv(['who-can', `hansa://south.example/store/${FORMULA}`])).toContainEqual(
    expect.objectContaining({ path: `'${FORMULA}` }),
  );
  expect(await csv(['reach', 'member'])).toContainEqual(
    expect.objectContaining({
      kind: 'SHARE_LINK',
      who: 'user:member@south.example',
      madeBy: 'user:admin@south.example',
    }),
  );
  expect(await csv(['audit', 'exposure', '--only', 'public'])).toMatchObject([
    { id: made.public, used: 'yes' },
    { id: made.idlePublic, used: 'no', objects: `[{"under":"${FORMULA}"}]` },
  ]);
  const { exposures } = JSON.parse(await admin.ok(['audit', 'exposure', '--only', 'open-link', '--format', 'json']));
  expect(exposures).toMatchObject([{ id: made.open }]);
});

test("a search tells a link's visitor from its maker", async () => {
  const rows = await csv(['audit', 'search', FILE]);
  const maker = 'user:admin@south.example';
  expect(rows.map(({ actedAs, actor, madeBy }) => [actedAs, actor, madeBy]).slice(1, 5)).toEqual([
    ['DELEGATE', 'user:admin@north.example', maker],
    ['VISITOR', 'user:member@south.example', maker],
    ['VISITOR', '', maker],
    ['HOLDER', 'user:member@south.example', 'user:member@south.example'],
  ]);
  expect(await admin.ok(['audit', 'search', `--link=${made.open}`])).toContain(
    `anonymous visitor, by a link of ${maker}`,
  );
});

test('the command that the list offers ends the exposure', async () => {
  const [, command] = /^ +hansa (.*)$/m.exec(await admin.ok(['audit', 'exposure', '--only', 'open-link']));
  await admin.ok(command.split(' '));
  expect((await page('only: OPEN_LINK')).nodes).toEqual([]);
  expect(await admin.ok(['who-can', FILE])).toContain('It is not public, and has no open link.');
});

test('law 9: nothing is called unused where a log is cut or a DC is down, and links are listed without the AAS', async () => {
  await ask('dcAuditHead(dc: "dc1") { number }');
  await south.sql('dc1', 'DELETE FROM access_entries');
  await south.sql('dc1', 'UPDATE audit_blocks SET sealed_at = sealed_at + 1');
  expect(await page('only: UNUSED')).toMatchObject({
    complete: false,
    gaps: [{ kind: 'PAST', name: 'dc1' }],
    nodes: [],
  });
  await south.stop('dc1');
  expect(await page('only: PUBLIC')).toMatchObject({
    gaps: [{ kind: 'DC', name: 'dc1' }],
    nodes: [{ used: null }, { used: null }],
  });
  expect(await admin.run(['audit', 'exposure', '--format', 'csv'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('incomplete. dc1'),
  });
  await south.stop('aas');
  const found = await page();
  expect(found.gaps).toContainEqual({ kind: 'SERVICE', name: 'aas' });
  expect(concerns(found)).toEqual({ outside: 'OUTSIDE', offline: 'OUTSIDE' });
});
