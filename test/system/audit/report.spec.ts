import { setTimeout as sleep } from 'node:timers/promises';
import { delegate, handlesOf } from '#capability';
import {
  attempt,
  eventually,
  handleOf,
  http,
  identityTicket,
  ok,
  pair,
  possession,
  shareLink,
  startFederation,
} from '../../harness/index.js';

const REPORT = `query ($path: String, $at: DateTime) { accessReport(namespace: "fedstore", path: $path, at: $at) {
  path kind exists complete gaps { kind name } bans { principal } people { user operations partialOperations }
  principals { principal operations partialOperations rules { grant } domains { domain status count people { user groups } } }
  links { handle parent kind accountable attested identity operations couldBeDelegated knownBy } } }`;
const CHANGE = '{ party domain count operations certain }';

let federation, north, west, south, scientists, owner;
const report = async (path, { at = undefined, as = 'admin' } = {}) =>
  (await south.gql('securityManager', REPORT, { path, at }, as)).accessReport;
const ask = async (field, as) => (await south.gql('securityManager', `{ answer: ${field} }`, {}, as)).answer;
const preview = (change) =>
  ask(
    `accessPreview(namespace: "fedstore", ${change}) { complete gains ${CHANGE} losses ${CHANGE} revoked { handle } }`,
  );
const reach = (principal, as, more = '') =>
  ask(
    `reachReport(principal: "${principal}" ${more}) { rules { grant path confirmed operations } links { handle } }`,
    as,
  );
const domainsIn = ({ principals }) => principals.find(({ principal }) => principal === scientists).domains;
const disclose = (domain, level, more = '') =>
  domain.gql('uas', `mutation { setDisclosure(level: ${level} ${more}) { level } }`);
const mark = async () => {
  await sleep(5);
  const time = new Date();
  await sleep(5);
  return time;
};

beforeAll(async () => {
  ({ north, west, south, scientists } = federation = await startFederation({ south: { dcs: 2 } }));
  await disclose(north, 'NAMES');
  await south.addUser('auditor', ['AUDITOR']);
  owner = await south.credential('admin', south, 'fedstore');
  await attempt(south.dataUrl('fedstore', 'reports/a.txt'), owner, {
    method: 'PUT',
    body: 'a',
    headers: { 'content-type': 'text/plain' },
  });
  for (const domain of [north, west])
    await eventually(() =>
      domain.credential('member', south, 'fedstore', { rules: [{ ops: ['list'], objects: { name: 'x' } }] }),
    );
}, 120_000);
afterAll(() => federation?.close());

test('a virtual group opens into domains, and into people as far as each discloses; none of it is stored', async () => {
  await north.addUser('unseen');
  await north.gql(
    'uas',
    'mutation { addGroupMembers(group: "research", members: ["user:unseen@north.example"]) { name } }',
  );
  const found = await report('reports/a.txt', { as: 'auditor' });
  expect(found).toMatchObject({ kind: 'OBJECT', exists: true, complete: true });
  expect(domainsIn(found)).toEqual([
    {
      domain: 'north.example',
      status: 'NAMES',
      count: 2,
      people: [
        { user: 'user:unseen@north.example', groups: ['group:research@north.example'] },
        { user: 'user:member@north.example', groups: ['group:lab@north.example', 'group:research@north.example'] },
      ],
    },
    expect.objectContaining({ domain: 'south.example', status: 'NAMES', count: 1 }),
    { domain: 'west.example', status: 'COUNT', count: 1, people: [] },
  ]);
  for (const service of ['uas', 'aas', 'securityManager']) {
    const tables = await south.sql(service, 'SELECT tablename FROM pg_tables WHERE schemaname = current_schema()');
    const dump = JSON.stringify(
      await south.sql(
        service,
        tables.map(({ tablename }) => `SELECT t::text FROM ${tablename} AS t`).join(' UNION ALL '),
      ),
    );
    expect([dump.includes('south.example'), dump.includes('unseen')]).toEqual([true, false]);
  }
  expect(south.logLines.join()).not.toContain('unseen');

  await disclose(north, 'NOTHING', 'domain: "south.example"');
  await disclose(west, 'NAMES', 'domain: "south.example"');
  expect(domainsIn(await report('reports')).map(({ status }) => status)).toEqual(['NOTHING', 'NAMES', 'COUNT']);
  await disclose(north, null, 'domain: "south.example"');
});

test('a domain is told only of the virtual groups that it shares, and never of the past', async () => {
  const { signServiceToken } = await import('#service-api');
  const { token } = await ok(`${west.urls.uas}/internal/v1/domain-tokens`, {
    token: await signServiceToken(west.settings.uas, 'aas', 'uas'),
    json: { audience: south.name },
  });
  await disclose(south, 'NAMES');
  const asked = (json) => http(`${south.urls.uas}/federation/v1/disclosures`, { token, json });
  const principals = [scientists, 'group:lab@south.example', 'user:admin@south.example', 'domain:south.example'];
  expect((await asked({ principals })).json.members.map(({ count }) => count)).toEqual([1, 0, 0, 0]);
  expect((await asked({ principals, at: 1 })).code).toBe('forbidden');
});

test('only owners, administrators and auditors may ask, but anyone about themselves', async () => {
  const refused = { code: 'forbidden' };
  await expect(report('', { as: 'member' })).rejects.toMatchObject(refused);
  await expect(
    ask('accessPreview(namespace: "fedstore", ban: "domain:west.example") { complete }', 'member'),
  ).rejects.toMatchObject(refused);
  for (const more of ['', 'namespace: "fedstore"'])
    await expect(reach('admin', 'member', more)).rejects.toMatchObject(refused);
  await expect(reach('group:member', 'member')).rejects.toMatchObject(refused);
  expect((await reach('member', 'member')).rules).toHaveLength(2);
});

test('a folder tells whole from partial access, and an object is judged by its attributes', async () => {
  const grant = await south.grant('fedstore', 'user:outsider@south.example', ['read'], { type: 'image/*' });
  const outsider = async (path) =>
    (await report(path)).people.find(({ user }) => user === 'user:outsider@south.example');
  expect(await outsider('reports/')).toMatchObject({ operations: [], partialOperations: ['read'] });
  expect(await outsider('reports/a.txt')).toBeUndefined();
  expect((await report('')).principals.find(({ principal }) => principal === scientists)).toMatchObject({
    operations: ['read', 'list'],
    partialOperations: ['create', 'update', 'delete', 'updateMetadata'],
  });
  await south.gql('aas', `mutation { deleteGrant(id: "${grant}") { id } }`);
});

test('the tree gains an offline delegation once it is used or registered, and tells claims from what is attested', async () => {
  const root = await north.credential('member', south, 'fedstore');
  const used = delegate(root, { audit: 'user:ann@else.example', rules: [{ ops: ['read'] }] });
  const registered = delegate(used, { delegable: false });
  const elsewhere = delegate(root, { rules: [{ ops: ['read'], objects: { under: 'other' } }] });
  const below = async () => (await report('reports/a.txt')).links.filter(({ parent }) => parent !== null);
  expect(await below()).toEqual([]);
  expect((await report('reports/a.txt')).links).toContainEqual(
    expect.objectContaining({
      handle: handleOf(root),
      kind: 'CREDENTIAL',
      accountable: 'user:member@north.example',
      attested: true,
      couldBeDelegated: true,
    }),
  );

  for (const credential of [used, elsewhere])
    await attempt(south.dataUrl('fedstore', 'reports/a.txt', 'dc2'), credential);
  await ok(`${south.urls.securityManager}/v1/delegations`, { json: possession(registered, 'register') });
  const { handle } = await shareLink(south, root, { identity: 'user:member@south.example' });
  const before = await mark();
  expect(await below()).toMatchObject([
    {
      handle: handleOf(used),
      parent: handleOf(root),
      kind: 'DELEGATION',
      accountable: 'user:ann@else.example',
      attested: false,
      operations: ['read'],
    },
    { handle: handleOf(registered), couldBeDelegated: false, knownBy: 'registration' },
    { handle, kind: 'SHARE_LINK', identity: 'user:member@south.example' },
  ]);
  expect((await report('other/')).links).toContainEqual(
    expect.objectContaining({ handle: handleOf(elsewhere), knownBy: 'use' }),
  );

  await south.gql('securityManager', `mutation { revokeLink(handle: "${handleOf(used)}") { pendingDcs } }`);
  expect(await below()).toMatchObject([{ handle }]);
  expect((await report('reports/a.txt', { at: before })).links.map((link) => link.handle)).toContain(
    handleOf(registered),
  );
});

test("the past comes from this domain's records, and names the domains that it cannot speak for", async () => {
  const before = await mark();
  await south.addGroup('visitors', ['user:outsider@south.example']);
  const grant = await south.grant('fedstore', 'group:visitors@south.example', ['read']);
  const during = await mark();
  await south.gql(
    'uas',
    'mutation { removeGroupMembers(group: "visitors", members: ["user:outsider@south.example"]) { name } }',
  );
  await south.gql('aas', `mutation { deleteGrant(id: "${grant}") { id } }`);
  const could = async (at) =>
    (await report('reports/a.txt', { at })).people.some(({ user }) => user === 'user:outsider@south.example');
  expect([await could(before), await could(during), await could(undefined)]).toEqual([false, true, false]);
  expect(await report('', { at: during })).toMatchObject({
    complete: false,
    gaps: [
      { kind: 'PAST', name: 'north.example' },
      { kind: 'PAST', name: 'west.example' },
    ],
  });
  expect((await report('', { at: new Date(0) })).principals).toEqual([]);
});

test('the reverse question follows each path, and says which only the home domain could confirm', async () => {
  expect((await reach('member@north.example')).rules[0]).toMatchObject({
    confirmed: true,
    path: [
      'user:member@north.example',
      'group:lab@north.example',
      'group:research@north.example',
      'domain:north.example',
      scientists,
    ],
  });
  expect((await reach('outsider@north.example')).rules).toEqual([]);
  expect((await reach('outsider@west.example')).rules).toMatchObject([{ confirmed: false }, { confirmed: false }]);
  expect((await reach('group:lab')).rules[0].path).toEqual([
    'group:lab@south.example',
    'group:research@south.example',
    scientists,
  ]);
  expect(await reach('admin')).toMatchObject({ rules: [{ grant: null }], links: [{ handle: handleOf(owner) }] });
});

test('a preview says who gains or loses, and what would be revoked, and changes nothing', async () => {
  expect(
    (await preview('addGrant: { principal: "domain:south.example", operations: ["read"] }')).gains.map(
      ({ party }) => party,
    ),
  ).toEqual(['user:auditor@south.example', 'user:outsider@south.example']);
  const grant = await south.grant('fedstore', scientists, ['compress']);
  const second = await south.grant('fedstore', 'user:member@south.example', ['compress']);
  const [doomed, spared] = await Promise.all(
    [north, south].map((home) => home.credential('member', south, 'fedstore', { rules: [{ ops: ['compress'] }] })),
  );
  const { losses, revoked } = await preview(`removeGrant: "${grant}"`);
  expect(losses.map(({ party, domain }) => `${party} ${domain}`)).toEqual([
    'user:unseen@north.example north.example',
    'user:member@north.example north.example',
    `${scientists} west.example`,
  ]);
  expect(revoked).toEqual([{ handle: handleOf(doomed) }]);
  const works = () =>
    Promise.all(
      [doomed, spared].map((held) => attempt(south.dataUrl('fedstore', 'reports/a.txt'), held, { method: 'HEAD' })),
    );
  expect(await works()).toEqual([200, 200]);
  await south.gql('aas', `mutation { deleteGrant(id: "${grant}") { id } }`);
  expect(await works()).toEqual(['revoked', 200]);
  expect(await preview('ban: "domain:west.example"')).toMatchObject({
    losses: [{ certain: false }, { certain: false }],
    revoked: [{}],
  });
  await south.gql('aas', `mutation { deleteGrant(id: "${second}") { id } }`);
});

describe('in a namespace of an ordinary user', () => {
  let keeper;
  const url = (name) => south.dataUrl('attic', name);
  const minted = (user, request) => south.credential(user, south, 'attic', request);
  const about = (path) =>
    ask(`accessReport(namespace: "attic", path: "${path}") { complete people { user operations head }
      links { handle parent depth kind accountable operations partialOperations head } }`);
  const listed = async (path, held) => (await about(path)).links.find(({ handle }) => handle === handleOf(held));
  const received = async (principal, as) => {
    const { links } = await ask(
      `reachReport(principal: "${principal}", namespace: "attic") { links { handle received confirmed } }`,
      as,
    );
    return Object.fromEntries(links.map(({ handle, ...rest }) => [handle, rest]));
  };

  beforeAll(async () => {
    await south.addUser('keeper');
    await south.gql(
      'securityManager',
      'mutation { createNamespace(input: { name: "attic", owners: ["keeper"] }) { name } }',
    );
    keeper = await minted('keeper');
    for (const name of ['box/a', 'box/b', 'box/inner/c'])
      await attempt(url(name), keeper, { method: 'PUT', body: 'x' });
  });

  test('reach has the links that are confined to a user or to what they are in, and not those of the banned', async () => {
    const confined = async (identity) => (await shareLink(south, keeper, { identity })).handle;
    const [own, grouped, federated] = [
      await confined('user:member@south.example'),
      await confined('group:research@south.example'),
      await confined(scientists),
    ];
    await confined('user:outsider@south.example');
    await shareLink(south, keeper);
    const offline = delegate(keeper, { identity: 'user:member@south.example' });
    await attempt(url('box/a'), offline, { ticket: await identityTicket(south, 'member', south) });
    const sure = { received: true, confirmed: true };
    const all = { [own]: sure, [grouped]: sure, [federated]: sure, [handleOf(offline)]: sure };
    expect(await received('member', 'member')).toEqual(all);
    expect(await received('group:lab')).toEqual({ [grouped]: sure, [federated]: sure });
    expect(await received('member@west.example')).toEqual({ [federated]: { received: true, confirmed: false } });
    expect(await received('outsider@north.example')).toEqual({});
    const { losses } = await ask(
      'accessPreview(namespace: "attic", ban: "user:member@south.example") { losses { party } }',
    );
    expect(losses).toHaveLength(4);

    const input = '{ namespace: "attic", principal: "user:member@south.example", reason: "r" }';
    await south.gql('aas', `mutation { createBan(input: ${input}) { id } }`);
    expect(await received('member')).toEqual({});
    const handles = (await about('box/a')).links.map(({ handle }) => handle);
    expect([handles.includes(own), handles.includes(grouped)]).toEqual([false, true]);
  });

  test('one who may only create is listed for an object whose attributes that shows them', async () => {
    await south.grant('attic', 'user:outsider@south.example', ['create'], { under: 'box' });
    const held = await minted('outsider');
    expect(await attempt(url('box/a'), held, { method: 'HEAD' })).toBe(200);
    expect(await listed('box/a', held)).toMatchObject({ operations: [], head: true });
    expect((await about('box/a')).people).toContainEqual({
      user: 'user:outsider@south.example',
      operations: [],
      head: true,
    });
  });

  test('a preview gives an owner counts, and names only to those who may read the directory', async () => {
    const gains = async (principal, as) =>
      (
        await ask(
          `accessPreview(namespace: "attic", addGrant: { principal: "${principal}", operations: ["read"] }) { gains { party count } }`,
          as,
        )
      ).gains;
    const named = await gains('domain:south.example', 'auditor');
    expect(named.map(({ party }) => party)).toContain('user:outsider@south.example');
    expect(await gains('domain:south.example', 'keeper')).toEqual([
      { party: 'domain:south.example', count: named.length },
    ]);
    expect(JSON.stringify(await gains(scientists, 'keeper'))).not.toContain('user:');
    expect(await gains('user:auditor@south.example', 'keeper')).toEqual([
      { party: 'user:auditor@south.example', count: 1 },
    ]);
  });

  test('a credential that was minted with two links is one node, until its holder revokes it', async () => {
    await south.grant('attic', 'user:auditor@south.example', ['read'], { pattern: '^box' });
    const held = await minted('auditor', { rules: [{ ops: ['read'], objects: { pattern: 'a$' } }] });
    const [first, second] = handlesOf(held.chain);
    const { handle } = await shareLink(south, held);
    const nodes = async (path) =>
      (await about(path)).links.filter((link) => [first, second, handle].includes(link.handle));
    expect(await nodes('box/a')).toMatchObject([
      { handle: first, kind: 'CREDENTIAL', depth: 0, accountable: 'user:auditor@south.example' },
      { handle, parent: first, depth: 1 },
    ]);
    expect(await nodes('box/b')).toEqual([]);
    await south.gql('securityManager', `mutation { revokeLink(handle: "${second}") { pendingDcs } }`);
    expect(await nodes('box/a')).toEqual([]);
  });

  test('a link to a file is listed until that file is revoked, and never for a later one of its name', async () => {
    const share = () => shareLink(south, keeper, { rules: [{ ops: ['read'], objects: { name: 'note' } }] }, 'note');
    await attempt(url('note'), keeper, { method: 'PUT', body: 'x' });
    const earlier = await share();
    await attempt(url('note'), keeper, { method: 'DELETE' });
    await attempt(url('note'), keeper, { method: 'PUT', body: 'y' });
    const later = await share();
    const among = (links) => [earlier, later].map((link) => links.some(({ handle }) => handle === link.handle));
    expect([await attempt(url('note'), earlier), await attempt(url('note'), later)]).toEqual(['not_found', 200]);
    expect(among((await about('note')).links)).toEqual([false, true]);
    const stored = async () => among((await ask('shareLinks(namespace: "attic") { nodes { handle } }')).nodes)[1];
    expect(await stored()).toBe(true);
    await south.gql('securityManager', 'mutation { revokeObject(namespace: "attic", object: "note") { pendingDcs } }');
    expect([await stored(), among((await about('')).links)]).toEqual([false, [false, false]]);
  });

  test('after revoking an object or a folder, a credential is listed just where it still works', async () => {
    const reading = (objects) => minted('keeper', { rules: [{ ops: ['read'], objects }] });
    const held = [
      await reading({ under: 'box' }),
      await reading({ name: 'box/a' }),
      await reading({ under: 'box/inner' }),
    ];
    const names = ['box/a', 'box/b', 'box/inner/c'];
    for (const revoked of ['box/a', 'box/inner/', 'box/']) {
      await south.gql(
        'securityManager',
        `mutation { revokeObject(namespace: "attic", object: "${revoked}") { pendingDcs } }`,
      );
      const works = await Promise.all(held.map((one) => Promise.all(names.map((name) => attempt(url(name), one)))));
      for (const path of ['', 'box/', 'box/inner/', ...names]) {
        const { links } = await about(path);
        const shown = held.map((one) => links.some(({ handle }) => handle === handleOf(one)));
        const real = works.map((outcomes) => names.some((name, at) => name.startsWith(path) && outcomes[at] === 200));
        expect([revoked, path, shown]).toEqual([revoked, path, real]);
      }
      if (revoked === 'box/a')
        expect(await listed('box/', held[0])).toMatchObject({ operations: [], partialOperations: ['read'] });
    }
  });
});

test("this domain's people are not listed through a virtual group that it has yet to approve again", async () => {
  const isListed = async () => (await report('')).people.some(({ user }) => user === 'user:member@south.example');
  await south.gql('uas', 'mutation { unpairPeer(domain: "north.example") }');
  await eventually(async () => expect(await isListed()).toBe(false));
  await pair(south, north);
  await eventually(async () => expect(domainsIn(await report(''))).toHaveLength(3));
  await expect(south.credential('member', south, 'fedstore')).rejects.toMatchObject({ code: 'not_granted' });
  expect(await isListed()).toBe(false);
  await south.gql('uas', `mutation { approveInvitation(virtualGroup: "${scientists}") { name } }`);
  expect(await isListed()).toBe(true);
});

test('law 9: a domain, a DC or the AAS that is down makes the report incomplete, and is named', async () => {
  await west.stop('uas');
  await south.stop('dc2');
  const found = await report('reports/a.txt');
  expect(found).toMatchObject({
    complete: false,
    gaps: [
      { kind: 'DC', name: 'dc2' },
      { kind: 'DOMAIN', name: 'west.example' },
    ],
  });
  expect(domainsIn(found)[2]).toMatchObject({ status: 'UNKNOWN', count: null });
  await south.stop('aas');
  const { gaps, links } = await report('');
  expect([gaps[0], links.length > 0]).toEqual([{ kind: 'SERVICE', name: 'aas' }, true]);
});
