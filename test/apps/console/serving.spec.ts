import { gunzipSync } from 'node:zlib';
import { contentPolicy } from '../../../apps/uas/src/console/content-policy.js';
import { http, startDomain } from '../../harness/index.js';

const origin = 'https://console.elsewhere.example';
let south;

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true });
  await south.addNamespace('fedstore');
});
afterAll(() => south?.close());

describe('serving the console', () => {
  test('each page has a new nonce, and a policy that allows no inline or foreign script', async () => {
    const pages = await Promise.all(['', 'users/entry'].map((path) => http(`${south.urls.uas}/console/${path}`)));
    const nonces = pages.map(({ text }) => /nonce="(.+?)"/.exec(text)[1]);
    expect(nonces[0]).not.toBe(nonces[1]);
    const policy = pages[0].headers['content-security-policy'];
    expect(policy).toContain(`default-src 'none'; script-src 'self'; style-src 'self' 'nonce-${nonces[0]}';`);
    expect(policy).not.toContain('unsafe');
    expect(pages[0].headers['cache-control']).toBe('no-store');
  });

  test('a console that is not on loopback may not call plain HTTP', () => {
    const policy = contentPolicy(
      { url: 'https://uas.south.example', services: { aas: 'https://aas.south.example/a' } },
      'n',
    );
    expect(policy).toContain("connect-src 'self' https://aas.south.example https:;");
  });

  test('/console leads to /console/', async () => {
    expect((await http(`${south.urls.uas}/console`)).headers.location).toBe(`${south.urls.uas}/console/`);
  });

  test('a script is compressed for those who accept that', async () => {
    const [, path] = /src="\.\/(.+?)"/.exec((await http(`${south.urls.uas}/console/`)).text);
    const get = (accepted) => http(`${south.urls.uas}/console/${path}`, { headers: { 'accept-encoding': accepted } });
    const [plain, packed] = await Promise.all([get('gzip;q=0, identity'), get('br, gzip')]);
    expect(plain.headers['content-type']).toMatch(/^text\/javascript/);
    expect(gunzipSync(packed.bytes).equals(plain.bytes)).toBe(true);
  });

  test.each(['missing.js', '..%2Findex.html', '..%2F..%2Fgraphiql%2Fgraphiql.js', 'a%00.js'])(
    '%s is no asset',
    async (name) => {
      expect((await http(`${south.urls.uas}/console/assets/${name}`)).code).toBe('not_found');
    },
  );
});

describe('calls from another origin', () => {
  const preflight = (service, path) =>
    http(south.urls[service] + path, {
      method: 'OPTIONS',
      headers: { origin, 'access-control-request-method': 'PUT' },
    });

  test.each([
    ['aas', '/graphql'],
    ['securityManager', '/graphql'],
    ['securityManager', '/v1/credentials'],
    ['dc1', '/data/south.example/fedstore/report.txt'],
  ])('%s lets them reach %s, without cookies', async (service, path) => {
    const { status, headers } = await preflight(service, path);
    expect([status, headers['access-control-allow-origin']]).toEqual([204, '*']);
    expect(headers['access-control-allow-credentials']).toBeUndefined();
  });

  test.each([
    ['uas', '/graphql'],
    ['uas', '/sign-in'],
    ['aas', '/metrics'],
    ['aas', '/graphiql'],
    ['securityManager', '/metrics?/v1/'],
    ['securityManager', '/internal/v1/feed'],
    ['securityManager', '/dc/v1/feed'],
    ['dc1', '/metrics'],
    ['dc1', '/s/secret'],
  ])('%s keeps them from %s', async (service, path) => {
    const answers = [await preflight(service, path), await http(south.urls[service] + path, { headers: { origin } })];
    expect(answers.map(({ headers }) => headers['access-control-allow-origin'])).toEqual([undefined, undefined]);
  });

  test('they are still refused without a credential, and can read why', async () => {
    const url = south.dataUrl('fedstore', 'report.txt');
    const { status, headers } = await http(url, { headers: { origin } });
    expect([status, headers['access-control-allow-origin'], headers['access-control-expose-headers']]).toEqual([
      401,
      '*',
      '*',
    ]);
    expect((await http(url)).headers['access-control-allow-origin']).toBeUndefined();
  });
});
