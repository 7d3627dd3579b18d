import { randomBytes } from 'node:crypto';
import { bearerToken, delegate, provePossession, s3Keys } from '#capability';
import { s3Request } from '../../harness/doors.js';
import { eventually, http, ok, pair, startDomain } from '../../harness/index.js';

let south;
let north;
beforeAll(async () => {
  const metricsToken = randomBytes(16).toString('hex');
  south = await startDomain('south.example', { resources: true, settings: { metricsToken } });
  north = await startDomain('north.example', { settings: { behindProxy: true } });
  await pair(north, south);
  await south.addNamespace('store');
  await south.grant('store', 'user:admin@north.example', ['read', 'list', 'create', 'update']);
});
afterAll(() => Promise.all([south?.close(), north?.close()]));

const linesOf = (domain, id) =>
  domain.logLines.map((line) => JSON.parse(line)).filter(({ requestId }) => requestId === id);

test('a request has one id in its answer, its error and the log of each service that worked on it', async () => {
  const assertion = await north.assertion('admin', south.name);
  const { headers, json } = await http(`${south.urls.securityManager}/v1/credentials/absent`, { token: assertion });
  expect(json).toMatchObject({ code: 'not_granted', requestId: headers['x-request-id'] });
  const refused = { msg: 'Request', level: 'info', status: 403, outcome: 'not_granted', ms: expect.any(Number) };
  await eventually(() =>
    expect(linesOf(south, json.requestId)).toMatchObject([
      { ...refused, service: 'aas', method: 'POST' },
      { ...refused, service: 'securityManager', method: 'GET', route: '/v1/credentials/:namespace' },
    ]),
  );
});

test('requests that run together keep their own ids, across GraphQL too', async () => {
  const request = { token: await south.token(), json: { query: '{ dcs { nodes { id } } }' } };
  const answers = await Promise.all([1, 2, 3, 4].map(() => http(`${south.urls.securityManager}/graphql`, request)));
  for (const { headers } of answers) {
    const services = () => linesOf(south, headers['x-request-id']).map(({ service }) => service);
    await eventually(() => expect(services()).toEqual(['uas', 'securityManager']));
  }
});

test("a caller cannot choose the id, unless it is a trusted proxy's and well formed", async () => {
  const idFrom = async (url, headers, method = 'GET') => (await http(url, { headers, method })).headers['x-request-id'];
  const chosen = { 'x-request-id': 'chosen', 'hansa-request-id': 'chosen' };
  const made = expect.stringMatching(/^[0-9a-f]{12}-\w+$/);
  expect(await idFrom(`${south.urls.uas}/healthz`, chosen)).toEqual(made);
  expect(await idFrom(`${south.urls.uas}/internal/v1/checkpoints`, chosen, 'POST')).toEqual(made);
  expect(await idFrom(`${north.urls.uas}/healthz`, chosen)).toBe('chosen');
  for (const id of ['two words', 'x'.repeat(65)])
    expect(await idFrom(`${north.urls.uas}/healthz`, { 'x-request-id': id })).toEqual(made);
});

test('a DC gives the id of a refused download, and logs no line for it', async () => {
  const { status, headers } = await http(south.dataUrl('store', 'a'));
  expect([status, headers['x-request-id']]).toEqual([401, expect.any(String)]);
  const later = await http(`${south.urls.dc1}/.well-known/hansa-dc`);
  await eventually(() => expect(linesOf(south, later.headers['x-request-id'])).toHaveLength(1));
  expect(linesOf(south, headers['x-request-id'])).toEqual([]);
});

test('no secret of a good or a bad request reaches the log, even at debug level', async () => {
  const secrets = [south.password, north.password, await south.token(), south.options.dc1.enrolmentToken];
  for (const { masterKey, serviceSecret } of [south, north].flatMap(({ settings }) =>
    Object.values<Record<string, Buffer>>(settings),
  ))
    for (const key of [masterKey, serviceSecret ?? masterKey])
      secrets.push(key.toString('base64'), key.toString('base64url'), key.toString('hex'), [...key].join());
  const kept = (secret) => (secrets.push(secret), secret);
  const spoilt = (secret) => kept(secret.slice(0, -6) + (secret.at(-6) === 'A' ? 'B' : 'A') + secret.slice(-5));
  /** Sends a secret as it is, and then with one character changed. */
  async function tryBoth(secret, send) {
    const [good, bad] = [await send(kept(secret)), await send(spoilt(secret))];
    expect([good.code, good.status < 300, bad.status >= 400]).toEqual([undefined, true, true]);
    return good.json;
  }
  const [uas, manager, dc] = [north.urls.uas, south.urls.securityManager, south.urls.dc1];

  const { token } = await tryBoth(north.password, (password) =>
    http(`${uas}/v1/sessions`, { json: { username: 'admin', password } }),
  );
  await http(`${uas}/v1/sessions`, { json: { username: north.password, password: 'in the wrong field' } });
  const asJson = { 'content-type': 'application/json' };
  await http(`${uas}/v1/sessions`, { method: 'POST', headers: asJson, body: `{"password": ${north.password}` });
  await http(`${uas}/graphql?query=${encodeURIComponent(`{ nothing(password: "${north.password}") }`)}`, { token });
  const { assertion } = await tryBoth(token, (one) =>
    http(`${uas}/v1/assertions`, { token: one, json: { audience: south.name } }),
  );
  await tryBoth(assertion, (one) => http(`${manager}/v1/credentials/store`, { token: one }));
  const credential = await tryBoth(assertion, (one) =>
    http(`${manager}/v1/credentials`, { json: { assertion: one, namespace: 'store' } }),
  );
  const { ticket } = await tryBoth(assertion, (one) =>
    http(`${manager}/v1/identity-tickets`, { json: { assertion: one } }),
  );

  const url = south.dataUrl('store', 'a');
  const bearer = bearerToken(credential);
  await tryBoth(bearer, (one) => http(url, { method: 'PUT', token: one, body: 'content' }));
  await tryBoth(bearer, (one) => {
    const authorization = `Basic ${kept(Buffer.from(`me:${one}`).toString('base64'))}`;
    return http(url, { method: 'PROPFIND', headers: { authorization, depth: '0' } });
  });
  await tryBoth(credential.key, (key) => {
    kept(s3Keys({ ...credential, key }).secretAccessKey);
    return s3Request(south.urls['dc1.s3'], { ...credential, key }, 'GET', '/store/a');
  });
  const confined = kept(bearerToken(delegate(credential, { identity: 'user:admin@north.example' })));
  await tryBoth(ticket, (one) => http(url, { token: confined, headers: { 'hansa-identity': one } }));

  const created = Math.floor(Date.now() / 1000);
  const { secret } = await tryBoth(provePossession(credential, `share ${created}`), (proof) =>
    http(`${manager}/v1/share-links`, { json: { chain: credential.chain, created, proof, path: 'a' } }),
  );
  await tryBoth(secret, (one) => http(`${dc}/s/${one}`));
  for (const mistaken of [`${dc}/s/${secret}/%ff`, `${manager}/s/${secret}`, `${uas}/nowhere?token=${token}`])
    expect((await http(mistaken)).status).toBeGreaterThanOrEqual(400);
  await tryBoth(south.settings.uas.metricsToken, (one) => http(`${dc}/metrics`, { token: one }));
  await ok(`${manager}/v1/revocations`, { json: { assertion, secret } });

  await eventually(() => expect(south.logLines.join()).toContain('"route":"/v1/revocations"'));
  const log = [...south.logLines, ...north.logLines].join('');
  expect(log).toContain('"level":"debug"');
  // The end of a token is the part that cannot be worked out, and it finds one that was logged in part.
  expect(secrets.filter((one) => log.includes(one.slice(-20)))).toEqual([]);
});
