import * as oidc from 'openid-client';

/** An application, as its author would write it with openid-client. */
export async function application(domain, id, redirectUri, secret?) {
  const configuration = await oidc.discovery(
    new URL(`${domain.urls.uas}/oidc`),
    id,
    undefined,
    secret ? oidc.ClientSecretBasic(secret) : oidc.None(),
    { execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks] },
  );
  async function begin(parameters = {}) {
    const verifier = oidc.randomPKCECodeVerifier();
    const state = oidc.randomState();
    const { href } = oidc.buildAuthorizationUrl(configuration, {
      redirect_uri: redirectUri,
      scope: 'openid hansa',
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      state,
      ...parameters,
    });
    const redeem = (callback, pkceCodeVerifier = verifier) =>
      oidc.authorizationCodeGrant(configuration, new URL(callback), { pkceCodeVerifier, expectedState: state });
    return { url: href, redeem };
  }
  return { configuration, begin };
}

export async function press(page, name) {
  await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name, exact: true }).click()]);
}

export async function enterPassword(page, username, password) {
  await page.getByLabel('User name').fill(username);
  await page.getByLabel('Password').fill(password);
  await press(page, 'Sign in');
}

export const heading = (page) => page.getByRole('heading').textContent();
