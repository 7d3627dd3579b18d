import type { KoaContextWithOIDC, Provider } from 'oidc-provider';
import { pageHeaders } from '#pages';
import type { ServiceSettings } from '#service';
import type { BrowserSignIn } from '../browser/browser-sign-in.js';
import { signOutPage } from '../pages/sign-in.js';
import { show, xsrfOf } from './provider-pages.js';

/** Makes the provider's own session a shadow of the browser's Hansa session: neither outlives a sign-out of the other. */
export function followBrowser(provider: Provider, browser: BrowserSignIn, { url, domain }: ServiceSettings): void {
  provider.use(async (context, next) => {
    const [shadow, session] = await Promise.all([provider.Session.get(context), browser.current(context)]);
    if (shadow.accountId !== undefined && shadow.accountId !== session?.user) await shadow.destroy();

    if (context.method === 'GET' && context.path === '/device') {
      // The provider would submit a code from the address by script. Our page fills it in for the user to see.
      context.state = { userCode: new URLSearchParams(context.querystring).get('user_code')?.slice(0, 32) };
      context.querystring = '';
    }
    context.set(pageHeaders({ formsLeave: true }));
    await next();

    const handled = context as KoaContextWithOIDC;
    const { oidc } = context as Partial<KoaContextWithOIDC>;
    if (oidc?.route === 'end_session' && context.status === 200) {
      show(handled, domain, signOutPage(url, xsrfOf(handled), session?.user));
    } else if (oidc?.route === 'end_session_confirm' && context.status === 303 && oidc.params?.logout) {
      await browser.end(context);
    }
  });
}
