import { once } from 'node:events';
import { createServer } from 'node:http';
import { json as readJson } from 'node:stream/consumers';
import { attempt, eventually, http, ok, pair, startDomain } from '../../../harness/index.js';

const SECRET = 'the-point-token-4711';
const SET = 'mutation ($input: SetDecisionPointInput!) { setDecisionPoint(input: $input) { url hasToken } }';
let south, north, server, pointUrl, behave;
let seen = [];

const setPoint = (input, user) => south.gql('aas', SET, { input }, user);
const removePoint = (name, user) =>
  south.gql('aas', `mutation { removeDecisionPoint(namespace: "${name}") { url } }`, {}, user);
const firstLink = ({ chain }) => JSON.parse(Buffer.from(chain.split('.')[0], 'base64url').toString());
const rulesOf = (credential) => firstLink(credential).rules;
const READ_A = { rules: [{ ops: ['read'], objects: { name: 'a.txt' } }] };
const reply = (response, body, status = 200) => response.writeHead(status).end(JSON.stringify(body));
const onlyReading = ({ action }, response) => reply(response, { decision: action.name === 'read' });

beforeAll(async () => {
  // The point under /batch publishes metadata; the one at the root does not.
  server = createServer(async (request, response) => {
    if (request.url === '/.well-known/authzen-configuration/batch') {
      return reply(response, {
        policy_decision_point: `${pointUrl}/batch`,
        access_evaluation_endpoint: `${pointUrl}/one`,
        access_evaluations_endpoint: `${pointUrl}/many`,
      });
    }
    if (request.method === 'GET') return reply(response, {}, 404);
    const body = await readJson(request);
    seen.push({ url: request.url, authorization: request.headers.authorization, body });
    behave(body, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  pointUrl = `http://127.0.0.1:${server.address().port}`;
  south = await startDomain('south.example', { resources: true });
  north = await startDomain('north.example', { resources: true, dcs: 0 });
  await pair(north, south);
  for (const user of ['member', 'outsider']) await south.addUser(user);
  await south.addUser('auditor', ['AUDITOR']);
  await south.addGroup('lab', ['user:member@south.example']);
  for (const name of ['outsourced', 'switched', 'local', 'relayed']) await south.addNamespace(name);
  await north.addNamespace('policy');
  await setPoint({ namespace: 'outsourced', url: pointUrl, token: SECRET, credentialSeconds: 120 });
}, 120_000);

afterAll(async () => {
  server.closeAllConnections();
  server.close();
  await south?.close();
  await north?.close();
});

beforeEach(() => {
  seen = [];
  behave = onlyReading;
});

describe('a namespace with a decision point', () => {
  test('gives undo by its answers on reading and ending, and is never asked for purge', async () => {
    const ask = (...ops) => south.credential('member', south, 'outsourced', { rules: [{ ops }] });
    await expect(ask('undo', 'versions')).rejects.toMatchObject({ code: 'not_granted' });
    behave = (_question, response) => reply(response, { decision: true });
    expect(rulesOf(await ask('versions', 'undo', 'purge'))).toEqual([{ ops: ['versions', 'undo'] }]);
    await expect(ask('purge')).rejects.toMatchObject({ code: 'not_granted' });
    expect(new Set(seen.map(({ body }) => body.action.name))).toEqual(
      new Set(['read', 'delete', 'update', 'versions']),
    );
  });

  test('issues what the point allows, briefly, and tells it only what is believed', async () => {
    const credential = await south.credential('member', south, 'outsourced', {
      rules: [{ ops: ['read', 'delete'], objects: { under: 'a' } }],
    });
    expect(rulesOf(credential)).toEqual([{ ops: ['read'], objects: { under: expect.stringMatching(/^a\/?$/) } }]);
    expect(firstLink(credential).exp).toBeLessThanOrEqual(Date.now() / 1000 + 120);
    expect(seen).toHaveLength(2);
    expect(seen[0]).toMatchObject({ url: '/access/v1/evaluation', authorization: `Bearer ${SECRET}` });
    expect(seen[0].body.resource).toMatchObject({ type: 'folder', id: 'outsourced@south.example/a/' });
    expect(seen[0].body.subject).toEqual({
      type: 'user',
      id: 'member@south.example',
      properties: { domain: 'south.example', principals: expect.arrayContaining(['group:lab@south.example']) },
    });
  });

  test.each([
    ['a denial', 'not_granted', (response) => reply(response, { decision: false })],
    ['"true" as text', 'unavailable', (response) => reply(response, { decision: 'true' })],
    ['no decision', 'unavailable', (response) => reply(response, {})],
    ['a page', 'unavailable', (response) => response.end('<html>true</html>')],
    ['a yes with status 500', 'unavailable', (response) => reply(response, { decision: true }, 500)],
    [
      'a refusal of our token',
      'unavailable',
      (response) => reply(response, { code: 'bad_login', detail: SECRET }, 401),
    ],
    ['a broken connection', 'unavailable', (response) => response.destroy()],
    ['silence', 'unavailable', () => undefined],
  ])(
    'answers %s with %s',
    async (_what, code, answer) => {
      behave = (_body, response) => answer(response);
      await expect(south.credential('member', south, 'outsourced', READ_A)).rejects.toMatchObject({ code });
      expect(seen).toHaveLength(1);
    },
    20_000,
  );

  test('does not ask about its owners', async () => {
    await south.credential('admin', south, 'outsourced');
    expect(seen).toEqual([]);
  });

  test('shows its token nowhere', async () => {
    const query = '{ decisionPoint(namespace: "outsourced") { url hasToken } }';
    expect(await south.gql('aas', query, {}, 'auditor')).toEqual({ decisionPoint: { url: pointUrl, hasToken: true } });
    const [{ sealed_token: sealed }] = await south.sql('aas', 'SELECT sealed_token FROM decision_points');
    expect(sealed.includes(SECRET)).toBe(false);
    expect(south.logLines.join('')).not.toContain(SECRET);
    await expect(south.gql('aas', query, {}, 'member')).rejects.toMatchObject({ code: 'forbidden' });
  });

  test.each(['member', 'auditor'])('is not changed by the %s', async (user) => {
    await expect(setPoint({ namespace: 'local', url: pointUrl }, user)).rejects.toMatchObject({ code: 'forbidden' });
    await expect(removePoint('outsourced', user)).rejects.toMatchObject({ code: 'forbidden' });
  });

  test('asks once where the point takes batches, and needs an answer to every question', async () => {
    await setPoint({ namespace: 'relayed', url: `${pointUrl}/batch` });
    const answers = ({ evaluations }) => evaluations.map(({ action }) => ({ decision: action.name === 'list' }));
    behave = (body, response) => reply(response, { evaluations: answers(body).slice(1) });
    await expect(south.credential('member', south, 'relayed')).rejects.toMatchObject({ code: 'unavailable' });
    behave = (body, response) => reply(response, { evaluations: answers(body) });
    expect(rulesOf(await south.credential('member', south, 'relayed'))).toEqual([{ ops: ['list'] }]);
    expect(seen.map(({ url }) => url)).toEqual(['/many', '/many']);
  });

  test('revokes what the new manager would not give, when the point is set and when it is removed', async () => {
    const url = south.dataUrl('switched', 'a.txt');
    await south.grant('switched', 'user:member@south.example', ['create']);
    const granted = await south.credential('member', south, 'switched');
    expect(await attempt(url, granted, { method: 'PUT', body: 'a' })).toBe(201);
    await setPoint({ namespace: 'switched', url: pointUrl });
    await eventually(async () => expect(await attempt(url, granted, { method: 'HEAD' })).toBe('revoked'));
    const decided = await south.credential('outsider', south, 'switched');
    expect(await attempt(url, decided)).toBe(200);
    await removePoint('switched');
    await eventually(async () => expect(await attempt(url, decided)).toBe('revoked'));
  });

  test("follows another domain's AAS, and is unavailable while that is down", async () => {
    await north.grant('policy', 'user:outsider@south.example', ['read'], { under: 'open' });
    const token = await north.token();
    await setPoint({ namespace: 'relayed', url: north.urls.aas, token, resourceName: 'policy@north.example' });
    const rules = ['open/a', 'closed/a'].map((name) => ({ ops: ['read', 'delete'], objects: { name } }));
    const ask = (user) => south.credential(user, south, 'relayed', { rules });
    expect(rulesOf(await ask('outsider'))).toEqual([{ ops: ['read'], objects: { name: 'open/a' } }]);
    await expect(ask('member')).rejects.toMatchObject({ code: 'not_granted' });
    await north.stop('aas');
    await expect(ask('outsider')).rejects.toMatchObject({ code: 'unavailable' });
  });

  test('gives up when it is its own decision point', async () => {
    await setPoint({ namespace: 'relayed', url: south.urls.aas, token: await south.token() });
    await expect(south.credential('member', south, 'relayed', READ_A)).rejects.toMatchObject({ code: 'unavailable' });
    expect(south.logLines.join('')).toContain('has passed 3 decision points');
  });
});

describe('the AAS as a decision point', () => {
  const object = (name, properties) => ({ type: 'object', id: `local/${name}`, properties });
  const base = { subject: { type: 'user', id: 'member' }, action: { name: 'read' }, resource: object('lab/a') };
  const post = async (path, json, user = 'auditor') =>
    http(`${south.urls.aas}/access/v1/${path}`, {
      json,
      token: await south.token(user),
      headers: { 'x-request-id': 'r1' },
    });
  const evaluate = async (changes) => (await post('evaluation', { ...base, ...changes })).json;

  beforeAll(async () => {
    await north.addUser('ann');
    await south.grant('local', 'group:lab@south.example', ['read'], { under: 'lab' });
    await south.grant('local', 'group:lab@south.example', ['read'], { under: 'small', maxSize: 10 });
    await south.grant('local', 'domain:north.example', ['list']);
  });

  test('publishes its endpoints', async () => {
    const metadata = await ok(`${south.urls.aas}/.well-known/authzen-configuration`);
    const answer = await http(metadata.access_evaluation_endpoint, { json: base, token: await south.token() });
    expect(answer.json).toEqual({ decision: true });
  });

  test("knows a local user's groups, and does not take the caller's word for them", async () => {
    expect(await evaluate({})).toEqual({ decision: true });
    const subject = { type: 'user', id: 'outsider', properties: { principals: ['group:lab@south.example'] } };
    expect(await evaluate({ subject })).toMatchObject({ decision: false, context: { code: 'not_granted' } });
    expect(await evaluate({ subject: { type: 'user', id: 'nobody' } })).toMatchObject({ decision: false });
  });

  test('takes an assertion only for the user that it is about', async () => {
    const properties = { assertion: await north.assertion('ann', south.name) };
    const ask = (id) => evaluate({ subject: { type: 'user', id, properties }, action: { name: 'list' } });
    expect(await ask('ann@north.example')).toEqual({ decision: true });
    expect(await ask('bob@north.example')).toMatchObject({ decision: false, context: { code: 'bad_assertion' } });
  });

  test('says no, and why, when a selector needs an attribute that is not given', async () => {
    const ask = (properties) => evaluate({ resource: object('small/a', properties) });
    expect(await ask()).toMatchObject({ decision: false, context: { reason: expect.stringContaining('size') } });
    expect(await ask({ size: 10 })).toEqual({ decision: true });
    expect(await ask({ size: 11 })).toMatchObject({ decision: false });
  });

  test('says yes to a folder only if all of it is granted', async () => {
    const ask = async (name) => (await evaluate({ resource: { type: 'folder', id: `local/${name}` } })).decision;
    expect([await ask('lab/x/'), await ask(''), await ask('small/'), await ask('labs/')]).toEqual([
      true,
      false,
      false,
      false,
    ]);
  });

  test.each([
    ['execute_all', [true, false, true]],
    ['deny_on_first_deny', [true, false]],
    ['permit_on_first_permit', [true]],
  ])('answers a batch under %s', async (semantic, decisions) => {
    const evaluations = [{}, { action: { name: 'fly' } }, { resource: object('lab/b') }];
    const { json, headers } = await post('evaluations', {
      ...base,
      evaluations,
      options: { evaluations_semantic: semantic },
    });
    expect(json.evaluations.map(({ decision }) => decision)).toEqual(decisions);
    expect(headers['x-request-id']).toBe('r1');
  });

  test('refuses strangers, other users and malformed requests', async () => {
    expect((await http(`${south.urls.aas}/access/v1/evaluation`, { json: base })).status).toBe(401);
    expect((await post('evaluation', base, 'member')).status).toBe(403);
    expect((await post('evaluations', { ...base, evaluations: [{}] }, 'member')).status).toBe(403);
    expect((await post('evaluation', { ...base, action: undefined })).status).toBe(400);
    expect((await post('evaluations', { ...base, evaluations: Array(101).fill({}) })).status).toBe(400);
  });
});

test('a credential that lasts longer than a new decision point allows is revoked, though the point says yes', async () => {
  await south.addNamespace('shortened');
  await south.grant('shortened', 'user:member@south.example', ['read']);
  const mint = (ttl) => south.credential('member', south, 'shortened', { ...READ_A, ttl });
  const held = [await mint(86_400), await mint(100)];
  await setPoint({ namespace: 'shortened', url: pointUrl, credentialSeconds: 120 });
  const url = south.dataUrl('shortened', 'a.txt');
  expect(await Promise.all(held.map((one) => attempt(url, one)))).toEqual(['revoked', 'not_found']);
});
