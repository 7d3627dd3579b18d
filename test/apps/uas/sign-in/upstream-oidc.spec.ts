import { Agent } from 'undici';
import { createCa, issueServerCertificate } from '#pki';
import { uasOptionsSchema } from '#uas';
import { UpstreamSignIn } from '../../../../apps/uas/src/sign-in/upstream-oidc/upstream-sign-in.js';
import { startDomain } from '../../../harness/index.js';
import { createUpstreamProvider } from '../../../harness/upstream-provider.js';

let north, campus, partner, upstream, browser;

async function visit(provider, account) {
  const { url, binding } = await upstream.begin(provider.option.id, `state-${account}`);
  return [provider.option.id, await provider.signIn(url, account, browser), binding];
}
const signIn = async (provider, account) => upstream.finish(...(await visit(provider, account)));
const user = async (name) =>
  (await north.gql('uas', `{ user(name: "${name}") { source email groups { nodes } } }`)).user;

beforeAll(async () => {
  const ca = await createCa({ domain: 'partner.example' });
  browser = new Agent({ connect: { ca: ca.certificate } });
  campus = await createUpstreamProvider();
  partner = await createUpstreamProvider({
    id: 'partner',
    tls: await issueServerCertificate(ca, { hosts: ['127.0.0.1'] }),
  });
  const groupMappings = [{ from: 'physics', to: 'lab' }];
  const oidc = [
    { ...campus.option, groupMappings },
    { ...partner.option, groupMappings, requiredClaim: { name: 'groups', value: 'staff' } },
  ];
  north = await startDomain('north.example', {
    options: { uas: { oidc } },
    settings: { trustedCas: [ca.certificate] },
  });
  upstream = north.provider('uas', UpstreamSignIn);
  await partner.serve(north.urls.uas);
});
afterAll(() => Promise.all([north.close(), campus.close(), partner.close(), browser.close()]));

test('an http issuer is refused off loopback', () => {
  expect(uasOptionsSchema.safeParse({ oidc: [{ ...campus.option, issuer: 'http://id.north.example' }] }).success).toBe(
    false,
  );
});

test('a provider that is down is unavailable until it is up', async () => {
  await expect(upstream.begin('campus', 'state')).rejects.toMatchObject({ code: 'unavailable' });
  await campus.serve(north.urls.uas);
  expect((await upstream.begin('campus', 'state')).url).toContain('code_challenge_method=S256');
});

test('a first sign-in makes the user, and later ones follow the claims but keep the name', async () => {
  campus.accounts.s1 = { preferred_username: 'Ann', email: 'ann@north.example', groups: ['physics', 'choir'] };
  expect(await signIn(campus, 's1')).toBe('user:ann@north.example');
  expect(await user('ann')).toEqual({
    source: 'oidc:campus',
    email: 'ann@north.example',
    groups: { nodes: ['group:lab@north.example'] },
  });
  campus.accounts.s1 = { preferred_username: 'admin', email: 'new@north.example' };
  expect(await signIn(campus, 's1')).toBe('user:ann@north.example');
  expect(await user('ann')).toMatchObject({ email: 'new@north.example', groups: { nodes: [] } });
});

test.each([
  ['admin', 'already_exists'],
  ['ann', 'already_exists'],
  ['no good', 'invalid_name'],
  [undefined, 'invalid_name'],
])("another provider's account with the same subject and the name %s is refused", async (name, code) => {
  partner.accounts.s1 = { preferred_username: name, groups: ['staff'] };
  await expect(signIn(partner, 's1')).rejects.toMatchObject({ code });
});

test('someone who loses the required claim is refused, and loses the mapped groups', async () => {
  partner.accounts.s2 = { preferred_username: 'bob', groups: ['staff', 'physics'] };
  await signIn(partner, 's2');
  expect((await user('bob')).groups.nodes).toHaveLength(1);
  partner.accounts.s2.groups = ['physics'];
  await expect(signIn(partner, 's2')).rejects.toMatchObject({ code: 'forbidden' });
  expect((await user('bob')).groups.nodes).toEqual([]);
});

test('a callback works once, with its own binding, for its own provider', async () => {
  const [id, url, binding] = await visit(campus, 's1');
  const other = await upstream.begin(id, 'another state');
  for (const wrong of [
    [id, url, other.binding],
    [id, url, ''],
    ['partner', url, binding],
    await visit(campus, 'nobody'),
  ]) {
    await expect(upstream.finish(...wrong)).rejects.toMatchObject({ code: 'bad_login' });
  }
  expect(await upstream.finish(id, url, binding)).toBe('user:ann@north.example');
  await expect(upstream.finish(id, url, binding)).rejects.toMatchObject({ code: 'bad_login' });
});

test('a deleted user does not come back, and nobody inherits the name', async () => {
  await north.gql('uas', 'mutation { deleteUser(user: "ann") }');
  await expect(signIn(campus, 's1')).rejects.toThrow('was deleted');
  campus.accounts.s3 = { preferred_username: 'ann' };
  await expect(signIn(campus, 's3')).rejects.toMatchObject({ code: 'already_exists' });
});
