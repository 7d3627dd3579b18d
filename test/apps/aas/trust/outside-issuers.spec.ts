import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { SignJWT } from 'jose';
import Provider from 'oidc-provider';
import { bearerToken } from '#capability';
import {
  attempt,
  eventually,
  formVirtualGroup,
  freePort,
  http,
  ok,
  pair,
  startDomain,
} from '../../../harness/index.js';
import { providerSettings } from '../../../harness/provider-settings.js';

const AUDIENCE = 'https://storage.south.example';
const CREATE =
  'mutation ($input: CreateOutsideIssuerInput!) { createOutsideIssuer(input: $input) { mappings { virtualGroup } } }';
const REMOVE = 'mutation { removeOutsideIssuer(domain: "grid.example") { domain } }';
const MAP =
  'mutation ($mappings: [GroupMappingInput!]!) { setOutsideIssuerMappings(domain: "grid.example", mappings: $mappings) { domain } }';
const GROUPS = { 'Ann/1': ['/cms'], bob: ['/cms/other'] };
const mappings = [{ group: '/cms', virtualGroup: 'cms' }];
let south, north, issuer, server, key, url;

/** Starts a real provider with a new signing key. Each client is a user of its own. */
async function startIssuer() {
  key = { kid: randomBytes(4).toString('hex'), ...generateKeyPairSync('rsa', { modulusLength: 2048 }) };
  const provider = new Provider(issuer, {
    ...providerSettings(),
    clients: Object.keys(GROUPS).map((id) => ({
      client_id: id,
      client_secret: 'secret',
      grant_types: ['client_credentials'],
      response_types: [],
      token_endpoint_auth_method: 'client_secret_post',
    })),
    jwks: { keys: [{ ...key.privateKey.export({ format: 'jwk' }), kid: key.kid }] },
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      resourceIndicators: {
        getResourceServerInfo: (_context, audience) => ({ audience, scope: '', accessTokenFormat: 'jwt' }),
      },
    },
    ttl: { ClientCredentials: 600 },
    extraTokenClaims: (_context, { clientId }) => ({ 'wlcg.ver': '1.0', 'wlcg.groups': GROUPS[clientId] }),
  });
  server = createServer(provider.callback());
  await once(server.listen(Number(new URL(issuer).port), '127.0.0.1'), 'listening');
}

async function stopIssuer() {
  server.closeAllConnections();
  await new Promise((resolve) => server.close(resolve));
}

async function accessToken(client, resource = AUDIENCE) {
  const form = { grant_type: 'client_credentials', client_id: client, client_secret: 'secret', resource };
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  return (await ok(`${issuer}/token`, { method: 'POST', headers, body: `${new URLSearchParams(form)}` })).access_token;
}

function signed(claims, alg = 'RS256', secret = key.privateKey) {
  const usual = {
    iss: issuer,
    aud: AUDIENCE,
    sub: 'bob',
    exp: Math.floor(Date.now() / 1000) + 600,
    'wlcg.groups': ['/cms'],
  };
  return new SignJWT({ ...usual, ...claims }).setProtectedHeader({ alg, kid: key.kid }).sign(secret);
}

const firstLink = ({ chain }) => JSON.parse(Buffer.from(chain.split('.')[0], 'base64url').toString());
const credentialFor = (assertion) =>
  ok(`${south.urls.securityManager}/v1/credentials`, { json: { assertion, namespace: 'data@south.example' } });

function trust(changes, user) {
  const input = {
    domain: 'grid.example',
    issuer,
    audience: AUDIENCE,
    groupsClaim: 'wlcg.groups',
    credentialSeconds: 900,
    mappings,
  };
  return south.gql('aas', CREATE, { input: { ...input, ...changes } }, user);
}

beforeAll(async () => {
  issuer = `http://127.0.0.1:${await freePort()}`;
  await startIssuer();
  south = await startDomain('south.example', { resources: true });
  north = await startDomain('north.example');
  await pair(north, south);
  await south.addUser('auditor', ['AUDITOR']);
  await south.addNamespace('data');
  await south.grant('data', await formVirtualGroup(south, 'cms'), ['read']);
  url = south.dataUrl('data', 'run.txt');
  await attempt(url, await south.credential('admin', south, 'data'), { method: 'PUT', body: 'events' });
  await trust();
}, 120_000);

afterAll(async () => {
  await stopIssuer();
  await south?.close();
  await north?.close();
});

test('a member of a mapped group downloads with an access token, and a member of its subgroup does not', async () => {
  const credential = await credentialFor(await accessToken('Ann/1'));
  expect((await http(url, { token: bearerToken(credential) })).text).toBe('events');
  expect(firstLink(credential).audit).toBe('user:_+41nn+2f1@grid.example');
  await expect(credentialFor(await accessToken('bob'))).rejects.toMatchObject({ code: 'not_granted' });
});

test("a credential lasts no longer than the issuer's limit", async () => {
  const credential = await credentialFor(await accessToken('Ann/1'));
  expect(firstLink(credential).exp).toBeLessThanOrEqual(Date.now() / 1000 + 900);
});

test('an access token buys an identity ticket', async () => {
  const json = { assertion: await signed({}) };
  const { principals } = await ok(`${south.urls.securityManager}/v1/identity-tickets`, { json });
  expect(principals.toSorted()).toEqual(['user:bob@grid.example', 'vgroup:cms@south.example']);
});

test("a grant can name one of the issuer's users", async () => {
  await south.grant('data', 'user:carol@grid.example', ['read']);
  expect(await attempt(url, await credentialFor(await signed({ sub: 'carol', 'wlcg.groups': undefined })))).toBe(200);
});

test.each([
  ['for another audience', () => accessToken('Ann/1', 'https://other.example'), /audience/],
  ['without an audience', () => signed({ aud: undefined }), /audience/],
  ['without an expiry', () => signed({ exp: undefined }), /"exp"/],
  ['that has expired', () => signed({ exp: 1000 }), /expired/],
  ['without a subject', () => signed({ sub: undefined }), /sub/],
  ['that is bound to a key', () => signed({ cnf: { jkt: 'x' } }), /bound/],
  ['with a shared secret', () => signed({}, 'HS256', randomBytes(32)), /asymmetric/],
  [
    'under another key',
    () => signed({}, 'RS256', generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey),
    /not signed/,
  ],
  ['of an unknown issuer', () => signed({ iss: `${issuer}/other` }), /not a trusted issuer/],
])('a token %s is refused', async (_what, token, message) => {
  await expect(credentialFor(await token())).rejects.toMatchObject({
    code: 'bad_assertion',
    message: expect.stringMatching(message),
  });
});

test.each([
  ["this domain's name", { domain: 'South.example' }, 'conflict'],
  ["a peer's name", { domain: 'north.example' }, 'conflict'],
  ['a second name', { domain: 'again.example' }, 'already_exists'],
  [
    "another domain's virtual group",
    { mappings: [{ group: '/a', virtualGroup: 'a@north.example' }] },
    'invalid_request',
  ],
  ['a virtual group that does not exist', { mappings: [{ group: '/a', virtualGroup: 'none' }] }, 'not_found'],
])('an issuer cannot have %s', async (_what, changes, code) => {
  await expect(trust(changes)).rejects.toMatchObject({ code });
});

test('an auditor sees the issuers and changes nothing', async () => {
  const list = await south.gql('aas', '{ outsideIssuers { nodes { domain mappings { group } } } }', {}, 'auditor');
  expect(list.outsideIssuers.nodes).toEqual([{ domain: 'grid.example', mappings: [{ group: '/cms' }] }]);
  const forbidden = { code: 'forbidden' };
  await expect(trust({}, 'auditor')).rejects.toMatchObject(forbidden);
  await expect(south.gql('aas', MAP, { mappings }, 'auditor')).rejects.toMatchObject(forbidden);
  await expect(south.gql('aas', REMOVE, {}, 'auditor')).rejects.toMatchObject(forbidden);
});

test('the last good keys serve through an outage until their lease ends, and new keys are picked up', async () => {
  const age = (time) =>
    south.sql('aas', 'UPDATE outside_issuers SET keys_fetched_at = now() - $1::interval, keys_tried_at = NULL', [time]);
  const old = await accessToken('Ann/1');
  await stopIssuer();
  await age('1 day');
  expect(await attempt(url, await credentialFor(old))).toBe(200);
  await age('3 days');
  await expect(credentialFor(old)).rejects.toMatchObject({ code: 'unavailable' });
  await startIssuer();
  await age('0');
  expect(await attempt(url, await credentialFor(await accessToken('Ann/1')))).toBe(200);
  await expect(credentialFor(old)).rejects.toMatchObject({ code: 'bad_assertion' });
});

test('a credential outlives a change to other mappings, and is revoked with its own', async () => {
  const credential = await credentialFor(await accessToken('Ann/1'));
  await south.gql('aas', MAP, { mappings: [...mappings, { group: '/atlas', virtualGroup: 'cms' }] });
  expect(await attempt(url, credential)).toBe(200);
  await south.gql('aas', MAP, { mappings: [{ group: '/atlas', virtualGroup: 'cms' }] });
  await eventually(async () => expect(await attempt(url, credential)).toBe('revoked'));
});

test('removing the issuer revokes its users, and its name goes to no other users', async () => {
  const token = await signed({ 'wlcg.groups': ['/atlas'] });
  const credential = await credentialFor(token);
  await south.gql('aas', REMOVE);
  await eventually(async () => expect(await attempt(url, credential)).toBe('revoked'));
  await expect(credentialFor(token)).rejects.toMatchObject({ code: 'bad_assertion' });
  await expect(trust({ subjectClaim: 'email' })).rejects.toMatchObject({ code: 'already_exists' });
  await trust();
  expect(await attempt(url, await credentialFor(await accessToken('Ann/1')))).toBe(200);
});
