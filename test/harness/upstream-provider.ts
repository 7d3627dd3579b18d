import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import Provider from 'oidc-provider';
import { http } from './http.js';
import { providerSettings } from './provider-settings.js';
import { freePort } from './settings.js';

/**
 * A real OpenID Connect provider on loopback. Put `option` in the UAS's `oidc` list, then call `serve(uasUrl)`; until
 * then nothing listens. `accounts` maps each `sub` to its claims. Its sign-in page is a form with one field, `account`.
 */
export async function createUpstreamProvider({ id = 'campus', accounts = {}, tls } = {}) {
  const port = await freePort();
  const issuer = `${tls ? 'https' : 'http'}://127.0.0.1:${port}`;
  const option = {
    id,
    title: 'Campus',
    issuer,
    clientId: 'hansa',
    clientSecret: randomBytes(24).toString('hex'),
    scopes: ['profile', 'email', 'groups'],
  };
  const server = tls ? createSecureServer({ cert: tls.certificate, key: tls.key }) : createServer();

  async function interact(provider, request, response) {
    const account = new URL(request.url, issuer).searchParams.get('account');
    if (account === null) {
      response.setHeader('content-type', 'text/html');
      return response.end('<form><input name="account" aria-label="Account"><button>Sign in</button></form>');
    }
    if (!accounts[account]) return provider.interactionFinished(request, response, { error: 'access_denied' });
    const grant = new provider.Grant({ accountId: account, clientId: option.clientId });
    grant.addOIDCScope((await provider.interactionDetails(request, response)).params.scope);
    const result = { login: { accountId: account }, consent: { grantId: await grant.save() } };
    return provider.interactionFinished(request, response, result);
  }

  return {
    option,
    accounts,

    async serve(uasUrl) {
      const provider = new Provider(issuer, {
        ...providerSettings(),
        clients: [
          {
            client_id: option.clientId,
            client_secret: option.clientSecret,
            redirect_uris: [`${uasUrl}/sign-in/upstream/${id}/callback`],
          },
        ],
        // Cookies are not kept apart by port, and the UAS is on the same host.
        cookies: {
          keys: [randomBytes(32).toString('hex')],
          names: { session: `${id}_session`, interaction: `${id}_interaction`, resume: `${id}_resume` },
        },
        claims: { profile: ['name', 'preferred_username'], email: ['email', 'email_verified'], groups: ['groups'] },
        features: { devInteractions: { enabled: false } },
        pkce: { required: () => true },
        findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ ...accounts[sub], sub }) }),
      });
      const answer = provider.callback();
      server.on('request', (request, response) =>
        request.url.startsWith('/interaction/') ? interact(provider, request, response) : answer(request, response),
      );
      await once(server.listen(port, '127.0.0.1'), 'listening');
    },

    /** Does what a browser would from the authorization URL on, and gives the URL that it is sent back to. */
    async signIn(authorizationUrl, account, dispatcher) {
      const cookies = new Map();
      let url = new URL(authorizationUrl);
      while (url.origin === issuer) {
        if (url.pathname.startsWith('/interaction/')) url.searchParams.set('account', account);
        const answer = await http(url, { headers: { cookie: [...cookies.values()].join('; ') }, dispatcher });
        if (!answer.headers.location) throw new Error(`The provider answered ${answer.status}: ${answer.text}`);
        for (const line of [answer.headers['set-cookie'] ?? []].flat())
          cookies.set(line.split('=')[0], line.split(';')[0]);
        url = new URL(answer.headers.location, issuer);
      }
      return url;
    },

    async close() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
