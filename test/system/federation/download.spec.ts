import { decodeJwt } from 'jose';
import { bearerToken, delegate } from '#capability';
import { ASSERTION, DOMAIN_TOKEN } from '#federation';
import { OwnDomain } from '../../../apps/uas/src/domain/own-domain.js';
import { formVirtualGroup, http, ok, startDomain, startFederation } from '../../harness/index.js';

const YEARS = [2008, 2009, 2010];
let north, west, south, scientists, close;

const reportUrl = (year) => south.dataUrl('fedstore', `reports/report-${year}.txt`);
const read = (credential, year) => http(reportUrl(year), { token: bearerToken(credential) });
const mint = (assertion, namespace = 'fedstore@south.example') =>
  http(`${south.urls.securityManager}/v1/credentials`, { json: { assertion, namespace } });

/** What a dishonest administrator could sign with the domain's real key. */
async function signedBy(domain, changes, kind = ASSERTION) {
  const honest = decodeJwt(await domain.assertion('member', south.name));
  return domain.provider('uas', OwnDomain).sign(kind, { ...honest, ...changes });
}

beforeAll(async () => {
  ({ north, west, south, scientists, close } = await startFederation());
  const token = bearerToken(await south.credential('admin', south, 'fedstore'));
  for (const year of YEARS) await ok(reportUrl(year), { method: 'PUT', token, body: `report for ${year}` });
});
afterAll(() => close?.());

describe('who gets in', () => {
  it("a member of a paired domain downloads south's file", async () => {
    expect((await read(await north.credential('member', south, 'fedstore'), 2008)).text).toBe('report for 2008');
  });

  it("a member of west gets in by north's introduction", async () => {
    expect((await south.gql('uas', '{ peers { nodes { name } } }')).peers.nodes).toEqual([{ name: 'north.example' }]);
    expect((await read(await west.credential('member', south, 'fedstore'), 2009)).text).toBe('report for 2009');
  });

  it('a member writes only where the virtual group may', async () => {
    const token = bearerToken(await north.credential('member', south, 'fedstore'));
    const put = (name) => http(south.dataUrl('fedstore', name), { method: 'PUT', token, body: 'x' });
    expect((await put('shared/a.txt')).status).toBe(201);
    expect((await put('shared-not/a.txt')).code).toBe('out_of_scope');
    expect((await put('reports/report-2008.txt')).code).toBe('out_of_scope');
  });

  it('a credential narrowed offline to 200[89] reads two of the three reports', async () => {
    const whole = await north.credential('member', south, 'fedstore');
    const narrowed = delegate(whole, { rules: [{ ops: ['read'], objects: { pattern: '200[89]' } }] });
    const answers = await Promise.all(YEARS.map((year) => read(narrowed, year)));
    expect(answers.map(({ status, code }) => code ?? status)).toEqual([200, 200, 'out_of_scope']);
  });
});

describe('who does not', () => {
  it('an outsider of any domain', async () => {
    for (const domain of [north, west, south]) {
      expect(await mint(await domain.assertion('outsider', south.name))).toMatchObject({
        status: 403,
        code: 'not_granted',
      });
    }
  });

  it('while an assertion signed as the ones below are, but unchanged, is accepted', async () => {
    expect((await mint(await signedBy(north, {}))).status).toBe(200);
    expect((await mint(await signedBy(west, {}))).status).toBe(200);
  });

  const encode = (json) => Buffer.from(JSON.stringify(json)).toString('base64url');
  const now = () => Math.floor(Date.now() / 1000);

  it.each([
    [
      'was altered after signing',
      async () => {
        const real = await north.assertion('outsider', south.name);
        const [header, , signature] = real.split('.');
        return [header, encode({ ...decodeJwt(real), vgroups: [scientists] }), signature].join('.');
      },
    ],
    [
      'is not signed at all',
      async () =>
        `${encode({ alg: 'none', typ: ASSERTION.typ })}.${(await north.assertion('member', south.name)).split('.')[1]}.`,
    ],
    ['has expired', () => signedBy(north, { iat: now() - 700, exp: now() - 100 })],
    ['lasts a day', () => signedBy(north, { exp: now() + 86_400 })],
    ['is meant for another domain', () => north.assertion('member', west.name)],
    ["is signed by one domain about another's user", () => signedBy(west, { sub: 'user:member@north.example' })],
    [
      "is signed by one domain in another's name",
      () => signedBy(west, { iss: north.name, sub: 'user:member@north.example' }),
    ],
    ["speaks for the resource's own administrator", () => signedBy(north, { sub: 'user:admin@south.example' })],
    ['is a statement of another kind', () => signedBy(north, {}, DOMAIN_TOKEN)],
  ])('an assertion that %s', async (_, make) => {
    expect(await mint(await make())).toMatchObject({ status: 401, code: 'bad_assertion' });
  });

  it("an impostor that runs a UAS under north's name", async () => {
    const impostor = await startDomain('north.example');
    try {
      await impostor.addUser('member');
      expect((await mint(await signedBy(impostor, { vgroups: [scientists] }))).code).toBe('bad_assertion');
    } finally {
      await impostor.close();
    }
  });

  it('an assertion that claims a virtual group whose owner does not list its domain', async () => {
    const withoutWest = await formVirtualGroup(north, 'without-west', [south]);
    await south.addNamespace('private');
    await south.grant('private', withoutWest, ['read']);
    const claim = async (domain) => mint(await signedBy(domain, { vgroups: [withoutWest] }), 'private@south.example');
    expect((await claim(north)).status).toBe(200);
    expect(await claim(west)).toMatchObject({ status: 403, code: 'not_granted' });
  });
});

it('keeps passwords, tokens, assertions and keys out of the logs', async () => {
  const assertion = await north.assertion('member', south.name);
  const { json: credential } = await mint(assertion);
  const token = bearerToken(credential);
  await http(`${reportUrl(2008)}?token=${token}`);
  await http(`${reportUrl(1999)}?token=${token}`);
  const logs = [north, west, south].flatMap(({ logLines }) => logLines).join('');
  const secrets = [north.password, await north.token('member'), assertion, credential.key, token.split('~')[1]];
  expect(logs).toContain('Listening');
  expect(secrets.filter((secret) => logs.includes(secret))).toEqual([]);
});
