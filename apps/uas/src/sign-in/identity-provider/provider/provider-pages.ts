import type { Configuration, KoaContextWithOIDC } from 'oidc-provider';
import { type Page, pageHeaders, renderPage } from '#pages';
import type { ServiceSettings } from '#service';
import { deviceCodePage, deviceConfirmationPage, deviceDonePage } from '../pages/device.js';
import { errorPage, signedOutPage } from '../pages/sign-in.js';
import type { Clients } from './clients.js';

const CODE_REFUSALS = new Map([
  ['AbortedError', 'You cancelled the sign-in. The device got nothing.'],
  ['NoCodeError', 'Enter the code.'],
  ['NotFoundError', 'That code is wrong, or has expired. Check it and try again.'],
  ['ExpiredError', 'That code has expired. Start again on the device.'],
  ['AlreadyUsedError', 'That code has been used. Start again on the device.'],
]);

export function show(context: KoaContextWithOIDC, domain: string, page: Page): void {
  context.set(pageHeaders(page));
  context.type = 'html';
  context.body = renderPage(domain, page);
}

/** The token that the provider expects back in its forms. Its own markup has inline scripts, so we write ours. */
export function xsrfOf({ oidc }: KoaContextWithOIDC): string {
  const secret = oidc.session?.state?.secret;
  return typeof secret === 'string' ? secret : '';
}

/** The parts of the provider's configuration that show pages. */
export function providerPages(
  { url, domain }: ServiceSettings,
  clients: Clients,
): Pick<Configuration, 'renderError' | 'features'> {
  return {
    renderError(context, { error, error_description: description }) {
      const cure = 'Go back to the application and start again. If this comes again, tell its administrator.';
      show(context, domain, errorPage(`The request was refused: ${description ?? error}.`, cure));
    },
    features: {
      deviceFlow: {
        enabled: true,
        deviceInfo: ({ ip }) => ({ address: ip }),
        userCodeInputSource(context, _form, _out, error) {
          const { userCode } = context.state as { userCode?: string };
          const refusal =
            error && (CODE_REFUSALS.get(error.name) ?? 'The sign-in did not finish. Enter the code again.');
          show(context, domain, deviceCodePage({ url, xsrf: xsrfOf(context), code: userCode }, refusal));
        },
        userCodeConfirmSource(context, _form, { clientId }, { address }, code) {
          const form = { url, xsrf: xsrfOf(context), code };
          show(context, domain, deviceConfirmationPage(form, clients.titleOf(clientId), String(address)));
        },
        successSource: (context) => show(context, domain, deviceDonePage()),
      },
      rpInitiatedLogout: {
        enabled: true,
        // followBrowser shows this page, because it is needed even when the provider itself knows of no sign-in.
        logoutSource: () => undefined,
        postLogoutSuccessSource: (context) => show(context, domain, signedOutPage(url)),
      },
    },
  };
}
