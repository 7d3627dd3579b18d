import * as oidc from 'openid-client';
import { z } from 'zod';
import { ApiError, fetchJson } from '../api/http';
import { setSessionToken } from '../api/token';
import { consoleUrl, settings } from '../settings';

const CLIENT = 'hansa-console';
const ATTEMPT_KEY = `hansa-sign-in ${consoleUrl}`;
const issuer = `${settings.services.uas}/oidc`;
const attemptSchema = z.object({ verifier: z.string(), state: z.string(), returnTo: z.string() });

function discover(): Promise<oidc.Configuration> {
  // A UAS has plain HTTP only on loopback.
  const execute = issuer.startsWith('http:') ? [oidc.allowInsecureRequests] : [];
  return oidc.discovery(new URL(issuer), CLIENT, undefined, oidc.None(), { execute });
}

/** Leaves for the UAS's sign-in page. */
export async function beginSignIn(returnTo: string): Promise<void> {
  const attempt = { verifier: oidc.randomPKCECodeVerifier(), state: oidc.randomState(), returnTo };
  const url = oidc.buildAuthorizationUrl(await discover(), {
    redirect_uri: `${consoleUrl}callback`,
    scope: 'openid hansa',
    state: attempt.state,
    code_challenge: await oidc.calculatePKCECodeChallenge(attempt.verifier),
    code_challenge_method: 'S256',
  });
  sessionStorage.setItem(ATTEMPT_KEY, JSON.stringify(attempt));
  location.replace(url);
}

/** Trades the code in `callback` for a session, and gives the address at which the sign-in began. */
export async function finishSignIn(callback: URL): Promise<string> {
  const attempt = attemptSchema.safeParse(JSON.parse(sessionStorage.getItem(ATTEMPT_KEY) ?? 'null')).data;
  sessionStorage.removeItem(ATTEMPT_KEY);
  if (attempt?.state !== callback.searchParams.get('state')) {
    throw new ApiError('bad_login', 'That sign-in did not begin in this tab. Sign in again.');
  }
  const { access_token: accessToken } = await oidc.authorizationCodeGrant(await discover(), callback, {
    pkceCodeVerifier: attempt.verifier,
    expectedState: attempt.state,
  });
  const { token } = await fetchJson(`${settings.services.uas}/v1/sessions/oidc`, z.object({ token: z.string() }), {
    method: 'POST',
    token: accessToken,
  });
  setSessionToken(token);
  return attempt.returnTo;
}

/** Where the browser's own sign-in is ended. Without that, the console would be signed in again unasked. */
export async function signOutUrl(): Promise<URL> {
  return oidc.buildEndSessionUrl(await discover(), { post_logout_redirect_uri: consoleUrl });
}
