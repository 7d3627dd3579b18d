import { eventually, http, ok, startDomain } from '../../../../harness/index.js';
import { application } from './rig.js';

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const PUBLIC_URL = 'https://uas.west.example/hansa';

let north, west, app;
beforeAll(async () => {
  north = await startDomain('north.example');
  west = await startDomain('west.example', { settings: { behindProxy: true } });
  await west.stop('uas');
  west.settings.uas.url = PUBLIC_URL;
  await west.start('uas');
  app = await application(north, 'hansa-console', `${north.urls.uas}/console/callback`);
});
afterAll(() => Promise.all([north?.close(), west?.close()]));

const cookiesOf = ({ headers }) => [headers['set-cookie'] ?? []].flat();

it('shows an unknown redirect an error page, and does not follow it', async () => {
  const { url } = await app.begin({ redirect_uri: `${north.urls.uas}/elsewhere` });
  const { status, headers, text } = await http(url, { headers: { accept: 'text/html' } });
  expect([status, headers.location]).toEqual([400, undefined]);
  expect(text).toMatch(/role="alert">[^<]*redirect_uri/);
});

it('refuses an authorization without PKCE', async () => {
  const { url } = await app.begin({ code_challenge: '', code_challenge_method: '' });
  const { searchParams } = new URL((await http(url)).headers.location);
  expect(searchParams.get('error_description')).toMatch(/PKCE/);
});

it('takes the sign-in form only with its token, its cookie and its origin', async () => {
  const form = await http(`${north.urls.uas}/sign-in`);
  const cookie = cookiesOf(form)[0].split(';')[0];
  const token = /name="form_token" value="([^"]+)"/.exec(form.text)[1];
  const send = async (form_token, headers) => {
    const body = new URLSearchParams({ form_token, username: 'admin', password: north.password }).toString();
    return (await http(`${north.urls.uas}/sign-in`, { method: 'POST', body, headers: { ...FORM, ...headers } })).status;
  };
  expect(await send(token, {})).toBe(403);
  expect(await send('other', { cookie })).toBe(403);
  expect(await send(token, { cookie, origin: west.urls.uas })).toBe(403);
  expect(await send(token, { cookie, origin: north.urls.uas })).toBe(303);
});

it.each([
  'https://other.example/',
  '//other.example',
  '/\\other.example',
  '@other.example',
  '/a\r\nb',
  '/'.padEnd(2049, 'a'),
])('comes back to nothing but a local path (%#)', async (path) => {
  expect((await http(`${north.urls.uas}/sign-in?return_to=${encodeURIComponent(path)}`)).status).toBe(400);
});

it.each(['/sign-in', '/oidc/device', '/oidc/sign-out', '/oidc/interactions/gone'])(
  'forbids scripts and framing on %s',
  async (path) => {
    const { headers } = await http(north.urls.uas + path);
    expect(headers['content-type']).toMatch(/^text\/html/);
    expect(headers['content-security-policy']).toMatch(/script-src 'none';.*frame-ancestors 'none'/);
  },
);

it('names its public URL behind a proxy, whatever the request says', async () => {
  const headers = { 'x-forwarded-host': 'other.example' };
  expect(await ok(`${west.urls.uas}/oidc/.well-known/openid-configuration`, { headers })).toMatchObject({
    issuer: `${PUBLIC_URL}/oidc`,
    token_endpoint: `${PUBLIC_URL}/oidc/token`,
  });
  expect(cookiesOf(await http(`${west.urls.uas}/sign-in`))[0]).toMatch(/^__Host-.*Secure/);
  expect(cookiesOf(await http(`${west.urls.uas}/oidc/device`))[0]).toMatch(/path=\/hansa\/oidc;.*secure/);
});

it('names its cookies apart from those of another domain on the host', async () => {
  const nameAt = async ({ urls }) => cookiesOf(await http(`${urls.uas}/oidc/device`))[0].split('=')[0];
  expect(await nameAt(north)).not.toBe(await nameAt(west));
});

it('trades neither a session token nor a made-up one', async () => {
  for (const token of [await north.token(), 'made-up']) {
    expect((await http(`${north.urls.uas}/v1/sessions/oidc`, { method: 'POST', token })).code).toBe('bad_login');
  }
});

it('purges expired records, and keeps the rest', async () => {
  await http((await app.begin()).url);
  await http(`${north.urls.uas}/oidc/device`);
  await north.sql('uas', `UPDATE identity_provider_records SET expires_at = now() WHERE kind = 'Session'`);
  const kinds = async () =>
    (await north.sql('uas', 'SELECT DISTINCT kind FROM identity_provider_records ORDER BY 1')).map(({ kind }) => kind);
  expect(await kinds()).toEqual(['Interaction', 'Session']);
  await north.stop('uas');
  await north.start('uas');
  await eventually(async () => expect(await kinds()).toEqual(['Interaction']));
});

it('refuses an address that floods the provider', async () => {
  const domain = await startDomain('flooded.example');
  const statuses = [];
  for (let n = 0; n < 601; n++) statuses.push((await http(`${domain.urls.uas}/oidc/jwks`)).status);
  await domain.close();
  expect([statuses[599], statuses[600]]).toEqual([200, 429]);
});
