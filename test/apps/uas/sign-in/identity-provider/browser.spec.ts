import { once } from 'node:events';
import { createServer } from 'node:http';
import Provider from 'oidc-provider';
import * as oidc from 'openid-client';
import { signInWithDevice } from '#client';
import { describeWithBrowser, launchBrowser } from '../../../../harness/browser.js';
import { cleanUp, scratch, startHansa } from '../../../../harness/command.js';
import { eventually, freePort, graphql, http, ok, startDomain } from '../../../../harness/index.js';
import { providerSettings } from '../../../../harness/provider-settings.js';
import { application, enterPassword, heading, press } from './rig.js';

const SECRET = 'a-secret-of-the-wiki-that-is-long-enough';
const MEMBER = 'user:member@north.example';

describeWithBrowser('signing in with a browser', () => {
  let browser, north, elsewhere, elsewhereUrl, console_, wiki, page, violations;

  /** Another origin, with the wiki's callback and a real upstream provider. */
  function serveElsewhere(port) {
    const upstream = new Provider(elsewhereUrl, {
      ...providerSettings(),
      clients: [
        {
          client_id: 'north',
          client_secret: SECRET,
          redirect_uris: [`${north.urls.uas}/sign-in/upstream/campus/callback`],
        },
      ],
      claims: { openid: ['sub'], profile: ['preferred_username'] },
      findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, preferred_username: 'visitor' }) }),
      features: { devInteractions: { enabled: false } },
    });
    return createServer(async (request, response) => {
      if (request.url.startsWith('/wiki')) return response.end('The wiki');
      if (!request.url.startsWith('/interaction')) return upstream.callback()(request, response);
      const grant = new upstream.Grant({ accountId: 'v-1', clientId: 'north' });
      grant.addOIDCScope('openid profile');
      const result = { login: { accountId: 'v-1' }, consent: { grantId: await grant.save() } };
      return upstream.interactionFinished(request, response, result);
    }).listen(port, '127.0.0.1');
  }

  beforeAll(async () => {
    const port = await freePort();
    elsewhereUrl = `http://127.0.0.1:${port}`;
    const clients = [{ id: 'wiki', title: 'The <b>wiki</b>', secret: SECRET, redirectUris: [`${elsewhereUrl}/wiki`] }];
    const campus = { id: 'campus', title: 'Campus', issuer: elsewhereUrl, clientId: 'north', clientSecret: SECRET };
    north = await startDomain('north.example', { options: { uas: { identityProvider: { clients }, oidc: [campus] } } });
    elsewhere = serveElsewhere(port);
    await once(elsewhere, 'listening');
    for (const name of ['member', 'leaver']) await north.addUser(name);
    console_ = await application(north, 'hansa-console', `${north.urls.uas}/console/callback`);
    wiki = await application(north, 'wiki', `${elsewhereUrl}/wiki`, SECRET);
    browser = await launchBrowser();
    page = await browser.newPage();
    page.setDefaultTimeout(20_000);
    // These tests play the console, and the real one would redeem the code first.
    await page.route('**/console/assets/**', (route) => route.abort());
    page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && violations.push(message.text()));
  });
  beforeEach(async () => {
    violations = [];
    await page.context().clearCookies();
  });
  afterEach(() => expect(violations).toEqual([]));
  afterAll(async () => {
    await browser?.close();
    elsewhere?.close();
    await north?.close();
  });

  const trade = (token) => http(`${north.urls.uas}/v1/sessions/oidc`, { method: 'POST', token });

  async function visit(app = console_, parameters = {}) {
    const attempt = await app.begin(parameters);
    await page.goto(attempt.url);
    return attempt;
  }

  async function signIn(user = 'member', app = console_, parameters = {}) {
    const attempt = await visit(app, parameters);
    await enterPassword(page, user, north.password);
    return attempt;
  }

  async function browserToken() {
    return (await page.context().cookies()).find(({ name }) => name.endsWith('_session')).value;
  }

  it('gives the console a token that is traded for a session once, and keeps no secret in the clear', async () => {
    const { redeem } = await signIn();
    const code = new URL(page.url()).searchParams.get('code');
    const tokens = await redeem(page.url());
    expect(tokens.claims().sub).toBe(MEMBER);
    const answers = await Promise.all([1, 2, 3].map(() => trade(tokens.access_token)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 401, 401]);
    const { token } = answers.find(({ status }) => status === 200).json;
    expect(await graphql(north.urls.uas, token, '{ me { principal } }')).toEqual({ me: { principal: MEMBER } });

    const rows = await north.sql('uas', 'SELECT id_digest, sealed FROM identity_provider_records');
    const kept = rows.flatMap(Object.values).join() + north.logLines.join();
    for (const secret of [code, tokens.access_token, token, north.password]) expect(kept).not.toContain(secret);
  });

  it('shows the form again after a wrong password, with the name as text', async () => {
    const { redeem } = await visit();
    await enterPassword(page, '"><h1>x', 'wrong');
    expect(await page.getByRole('alert').textContent()).toMatch(/password/);
    expect(await page.getByLabel('User name').inputValue()).toBe('"><h1>x');
    await enterPassword(page, 'member', north.password);
    expect((await redeem(page.url())).claims().sub).toBe(MEMBER);
  });

  it('refuses a wrong verifier', async () => {
    const { redeem } = await signIn();
    await expect(redeem(page.url(), oidc.randomPKCECodeVerifier())).rejects.toMatchObject({ error: 'invalid_grant' });
  });

  it('refuses a reused code, and withdraws the token that it gave', async () => {
    const { redeem } = await signIn();
    const tokens = await redeem(page.url());
    await expect(redeem(page.url())).rejects.toMatchObject({ error: 'invalid_grant' });
    expect((await trade(tokens.access_token)).code).toBe('bad_login');
  });

  it('remembers the browser in a listed session, and asks again once that is ended', async () => {
    await signIn();
    const tokens = await (await visit()).redeem(page.url());
    const { sessions } = await graphql(
      north.urls.uas,
      await browserToken(),
      '{ sessions { nodes { id current userAgent } } }',
    );
    const { id, userAgent } = sessions.nodes.find(({ current }) => current);
    expect(userAgent).toMatch(/Chrome/);
    await north.gql('uas', `mutation { endSession(id: "${id}") }`);
    expect((await trade(tokens.access_token)).code).toBe('bad_login');
    await visit();
    expect(await heading(page)).toBe('Sign in');
  });

  it("refuses a disabled user's code, token, browser and password", async () => {
    const tokens = await (await signIn('leaver')).redeem(page.url());
    const { redeem } = await visit();
    await north.gql('uas', 'mutation { disableUser(user: "leaver") { name } }');
    await expect(redeem(page.url())).rejects.toMatchObject({ error: 'invalid_grant' });
    expect((await trade(tokens.access_token)).code).toBe('bad_login');
    await signIn('leaver');
    expect(await page.getByRole('alert').textContent()).toMatch(/password/);
  });

  it('asks again when the client demands it, and follows a change of user', async () => {
    await signIn();
    await north.sql('uas', `UPDATE sessions SET created_at = created_at - interval '1 minute'`);
    const { redeem } = await signIn('admin', console_, { prompt: 'login' });
    expect((await redeem(page.url())).claims().sub).toBe('user:admin@north.example');
  });

  it('asks consent for another application, which gets identity and no session', async () => {
    const { redeem } = await signIn('member', wiki, { scope: 'openid profile' });
    expect(await heading(page)).toBe('Continue to The <b>wiki</b>?');
    await press(page, 'Allow');
    const { access_token: token } = await redeem(page.url());
    expect(await oidc.fetchUserInfo(wiki.configuration, token, MEMBER)).toMatchObject({ preferred_username: 'member' });
    expect((await trade(token)).code).toBe('forbidden');
    await expect((await visit(wiki)).redeem(page.url())).rejects.toMatchObject({ error: 'invalid_scope' });
  });

  it('tells the application when consent is denied', async () => {
    const { redeem } = await signIn('member', wiki, { scope: 'openid' });
    await press(page, 'Deny');
    await expect(redeem(page.url())).rejects.toMatchObject({ error: 'access_denied' });
  });

  it('signs in through an upstream provider', async () => {
    const { redeem } = await visit();
    await press(page, 'Continue with Campus');
    const { json } = await trade((await redeem(page.url())).access_token);
    expect(json.user).toBe('user:visitor@north.example');
  });

  it('comes back to a local path, and signs out only when the user confirms', async () => {
    await page.goto(`${north.urls.uas}/sign-in?return_to=${encodeURIComponent('/signed-in?a=%2F')}`);
    await enterPassword(page, 'member', north.password);
    expect(page.url()).toBe(`${north.urls.uas}/signed-in?a=%2F`);
    const token = await browserToken();
    const me = () => graphql(north.urls.uas, token, '{ me { name } }');
    await page.goto(`${north.urls.uas}/oidc/sign-out`);
    expect(await me()).toEqual({ me: { name: 'member' } });
    await press(page, 'Sign out');
    expect(await heading(page)).toBe('Signed out');
    await expect(me()).rejects.toMatchObject({ code: 'bad_login' });
  });

  it('keeps a sign-in under way across a restart', async () => {
    const keys = await ok(`${north.urls.uas}/oidc/jwks`);
    const { redeem } = await visit();
    await north.stop('uas');
    await north.start('uas');
    await enterPassword(page, 'member', north.password);
    expect((await redeem(page.url())).claims().sub).toBe(MEMBER);
    expect(await ok(`${north.urls.uas}/oidc/jwks`)).toEqual(keys);
  });

  it('signs a device in when its code is confirmed', async () => {
    const session = await signInWithDevice({
      server: north.urls.uas,
      async onPrompt({ url, code }) {
        await page.goto(url);
        await page.getByLabel('The code').fill('AAAA-AAAA');
        await press(page, 'Continue');
        expect(await page.getByRole('alert').textContent()).toMatch(/wrong/);
        await page.getByLabel('The code').fill(code.toLowerCase());
        await press(page, 'Continue');
        await press(page, 'Confirm');
        await enterPassword(page, 'member', north.password);
        expect(await heading(page)).toBe('Your device is signed in');
      },
    });
    expect(await graphql(session.server, session.token, '{ me { principal } }')).toEqual({ me: { principal: MEMBER } });
  });

  it('signs the hansa command in', async () => {
    const env = { HANSA_HOME: scratch() };
    const login = startHansa(['login', '--server', north.urls.uas], { env });
    await page.goto(await eventually(() => login.stderr.match(/http\S+/)[0]));
    await press(page, 'Continue');
    await press(page, 'Confirm');
    await enterPassword(page, 'member', north.password);
    expect((await login.ended).status).toBe(0);
    expect((await startHansa(['whoami'], { env }).ended).stdout).toContain('member@north.example');
    await cleanUp();
  });

  it('gives a device nothing when the user cancels', async () => {
    const signingIn = signInWithDevice({
      server: north.urls.uas,
      async onPrompt({ completeUrl }) {
        await page.goto(completeUrl);
        await press(page, 'Continue');
        await press(page, 'Cancel');
      },
    });
    await expect(signingIn).rejects.toMatchObject({ code: 'bad_login' });
  });
});
