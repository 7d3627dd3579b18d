import { Client, requestIdentityCertificate, signInWithCertificate } from '#client';
import { createRequest } from '#pki';
import { startTlsDomain } from '../../../harness/certificates.js';
import { eventually, graphql, http, ok } from '../../../harness/index.js';

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
// The example of RFC 7636, appendix B.
const PKCE = {
  verifier: 'dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk',
  challenge: 'E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM',
};
const [MEMBER, ROBOT] = ['user:member@north.example', 'user:robot@north.example'];
let north, uas, home, request, sessionCookie;

const signIn = (username, password = north.password) => http(`${uas}/v1/sessions`, { json: { username, password } });
const trade = (token) => http(`${uas}/v1/sessions/oidc`, { method: 'POST', token });
const works = ({ token }) =>
  graphql(uas, token, '{ me { name } }').then(
    () => true,
    ({ code }) => code,
  );
const cookiesOf = ({ headers }) => [headers['set-cookie'] ?? []].flat().map((line) => line.split(';')[0].split('='));
const present = ({ certificate }) => signInWithCertificate({ ...home, certificate, key: request.key });

async function certify(session) {
  const client = new Client({ session: { ...home, ...session } });
  return requestIdentityCertificate(client, request.csr).finally(() => client.close());
}

async function postForm(username, password) {
  const form = await http(`${uas}/sign-in`);
  const [[name, form_token]] = cookiesOf(form);
  const body = new URLSearchParams({ form_token, username, password }).toString();
  return http(`${uas}/sign-in`, { method: 'POST', body, headers: { ...FORM, cookie: `${name}=${form_token}` } });
}

/** Goes through the console's code flow with this session as the browser's cookie. */
async function accessToken({ token }) {
  const client = { client_id: 'hansa-console', redirect_uri: `${uas}/console/callback` };
  const asked = { response_type: 'code', scope: 'openid hansa', code_challenge_method: 'S256' };
  const jar = new Map([[sessionCookie, token]]);
  let url = `${uas}/oidc/authorize?${new URLSearchParams({ ...client, ...asked, code_challenge: PKCE.challenge })}`;
  while (!url.startsWith(client.redirect_uri)) {
    const answer = await http(url, { headers: { cookie: [...jar].map((pair) => pair.join('=')).join('; ') } });
    for (const [name, value] of cookiesOf(answer)) jar.set(name, value);
    url = answer.headers.location;
  }
  const code = new URL(url).searchParams.get('code');
  const body = new URLSearchParams({ ...client, grant_type: 'authorization_code', code, code_verifier: PKCE.verifier });
  return (await ok(`${uas}/oidc/token`, { method: 'POST', headers: FORM, body: body.toString() })).access_token;
}
const throughConsole = async (session) => (await trade(await accessToken(session))).json;

/** A session of the robot, by a secret that lasts an hour. */
async function robot() {
  const expiresAt = new Date(Date.now() + 3_600_000);
  const create = `mutation { createServiceSecret(user: "robot", input: { expiresAt: "${expiresAt.toISOString()}" }) { id secret } }`;
  const { id, secret } = (await north.gql('uas', create)).createServiceSecret;
  return {
    id,
    end: expiresAt / 1000,
    session: (await signIn('robot', secret)).json,
    remove: () => north.gql('uas', `mutation { deleteServiceSecret(user: "robot", id: "${id}") }`),
  };
}

beforeAll(async () => {
  north = await startTlsDomain('north.example');
  uas = north.urls.uas;
  home = { server: uas, ca: north.ca.certificate };
  request = await createRequest();
  await north.addUser('member');
  await north.gql('uas', 'mutation { createUser(input: { name: "robot", kind: SERVICE }) { name } }');
  sessionCookie = cookiesOf(await http(`${uas}/sign-in`))[0][0].replace(/form$/, 'session');
}, 120_000);
afterAll(() => north?.close());

describe('what is got with a session', () => {
  it('ends with the service secret behind it, however often it is traded', async () => {
    const { session, end, remove } = await robot();
    const traded = await throughConsole(await throughConsole(session));
    const certificate = await certify(traded);
    const certified = await present(certificate);
    for (const { expiresAt } of [traded, certificate, certified]) expect(expiresAt).toBeLessThanOrEqual(end);
    expect([await works(traded), await works(certified)]).toEqual([true, true]);
    await remove();
    expect([await works(traded), await works(certified)]).toEqual(['bad_login', 'bad_login']);
    await expect(present(certificate)).rejects.toMatchObject({ code: 'bad_login' });
  });

  it('lasts no longer than the certificate behind it, and gets no other', async () => {
    const certificate = await certify((await signIn('member')).json);
    const traded = await throughConsole(await present(certificate));
    expect(traded.expiresAt).toBeLessThanOrEqual(certificate.expiresAt);
    await expect(certify(traded)).rejects.toMatchObject({ code: 'forbidden' });
  });

  it('does not renew a session, and ends when that is ended', async () => {
    const session = (await signIn('member')).json;
    await north.sql('uas', `UPDATE sessions SET expires_at = now() + interval '1 hour' WHERE user_principal = $1`, [
      MEMBER,
    ]);
    const traded = await throughConsole(session);
    expect(traded.expiresAt).toBeLessThanOrEqual(Date.now() / 1000 + 3600);
    await ok(`${uas}/v1/sessions/current`, { method: 'DELETE', token: session.token });
    expect(await works(traded)).toBe('bad_login');
  });

  it('is not given once that session has expired', async () => {
    const token = await accessToken((await signIn('member')).json);
    await north.sql('uas', 'UPDATE sessions SET expires_at = now() WHERE user_principal = $1', [MEMBER]);
    expect((await http(`${uas}/oidc/userinfo`, { token })).status).toBe(401);
    expect((await trade(token)).code).toBe('bad_login');
  });

  it('goes on when a browser that signed in by itself signs out', async () => {
    const token = new Map(cookiesOf(await postForm('member', north.password))).get(sessionCookie);
    const traded = await throughConsole({ token });
    await ok(`${uas}/v1/sessions/current`, { method: 'DELETE', token });
    expect(await works(traded)).toBe(true);
  });
});

describe('the record of sign-ins', () => {
  const changes = async (args, user) =>
    (
      await north.gql('uas', `{ changes(${args}) { nodes { actor action target details } } }`, {}, user)
    ).changes.nodes.map(({ details, ...change }) => ({ ...change, ...JSON.parse(details) }));
  const newest = async (count) => (await changes(`signIns: true, first: ${count}`)).toReversed();
  const DOMAIN = 'domain:north.example';

  async function tenMinutesPass() {
    await north.sql('uas', 'UPDATE sign_in_tallies SET ends_at = now()');
    await north.stop('uas');
    await north.start('uas');
    await eventually(async () => expect(await north.sql('uas', 'SELECT FROM sign_in_tallies')).toEqual([]));
  }

  it('has every way in, apart from the other changes, for auditors only', async () => {
    const { session, id } = await robot();
    await present(await certify((await signIn('member')).json));
    await postForm('member', north.password);
    await throughConsole(session);
    const began = (user, method) => ({
      actor: user,
      action: 'signIn.succeed',
      target: user,
      method,
      address: '127.0.0.1',
    });
    expect(await newest(5)).toMatchObject([
      { ...began(ROBOT, 'secret'), secret: id },
      began(MEMBER, 'password'),
      began(MEMBER, 'certificate'),
      began(MEMBER, 'password'),
      { ...began(ROBOT, 'oidc'), secret: id },
    ]);
    expect(await changes('first: 1')).toMatchObject([{ action: 'identityCertificate.issue' }]);
    expect(await changes('first: 1, search: "signIn"')).toMatchObject([{ method: 'oidc' }]);
    await expect(changes('signIns: true', 'member')).rejects.toMatchObject({ code: 'forbidden' });
  });

  it('has every way to fail, counts repeats, and keeps no name that is not a user', async () => {
    await tenMinutesPass();
    for (let n = 0; n < 3; n++) await signIn('member', 'wrong');
    await postForm('hunter2-typed-too-soon', 'wrong');
    await signIn('robot', 'hansa_secret_wrong');
    await trade('made-up');
    await http(`${uas}/v1/sessions/certificate`, { method: 'POST' });
    const failed = (target, method, reason = 'bad_login') => ({
      action: 'signIn.fail',
      target,
      method,
      reason,
      count: 1,
    });
    expect(await newest(5)).toMatchObject([
      failed(MEMBER, 'password'),
      failed(DOMAIN, 'password'),
      failed(ROBOT, 'secret'),
      failed(DOMAIN, 'oidc'),
      failed(DOMAIN, 'certificate', 'credential_required'),
    ]);
    const change = 'mutation { changePassword(currentPassword: "wrong", password: "long-enough-to-do") { name } }';
    await expect(north.gql('uas', change, {}, 'member')).rejects.toMatchObject({ code: 'bad_login' });
    const kept = await north.sql('uas', 'SELECT c::text FROM changes c UNION SELECT t::text FROM sign_in_tallies t');
    expect(JSON.stringify(kept)).not.toContain('hunter2');
    await tenMinutesPass();
    expect(await newest(1)).toMatchObject([{ ...failed(MEMBER, 'password'), count: 3 }]);
  });

  it('grows by a bounded number of entries, from however many addresses, and loses no count', async () => {
    north.settings.uas.behindProxy = true;
    await tenMinutesPass();
    const [{ last }] = await north.sql('uas', 'SELECT max(id) AS last FROM changes');
    const from = (n) => ({ method: 'POST', token: 'made-up', headers: { 'x-forwarded-for': `192.0.2.${n}` } });
    await Promise.all(Array.from({ length: 60 }, (_, n) => http(`${uas}/v1/sessions/oidc`, from(n))));
    await tenMinutesPass();
    const tally = `SELECT count(*) AS entries, sum((details::json ->> 'count')::int) AS failures FROM changes WHERE id > $1`;
    expect(await north.sql('uas', tally, [last])).toEqual([{ entries: 52, failures: 60 }]);
  });
});
