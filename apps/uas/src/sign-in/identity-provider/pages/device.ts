import { html, type Page } from '#pages';

interface DeviceForm {
  url: string;
  xsrf: string;
  code?: string;
}

export function deviceCodePage({ url, xsrf, code }: DeviceForm, refusal?: string): Page {
  const body = html`${refusal !== undefined && html`<p role="alert">${refusal}</p>`}
    <form method="post" action="${url}/oidc/device">
      <input type="hidden" name="xsrf" value="${xsrf}" />
      <label for="code">The code that your terminal shows</label>
      <input
        id="code"
        class="code"
        name="user_code"
        value="${code}"
        autocomplete="off"
        autocapitalize="characters"
        spellcheck="false"
        required
        autofocus
      />
      <button>Continue</button>
    </form>`;
  return { title: 'Sign in a device', body };
}

export function deviceConfirmationPage({ url, xsrf, code }: DeviceForm, client: string, address: string): Page {
  const body = html`<p class="code">${code}</p>
    <p><strong>${client}</strong>, at the address ${address}, will be able to do all that you can.</p>
    <p class="quiet">Confirm only if you started this yourself. If somebody sent you the code or the link, cancel.</p>
    <form method="post" action="${url}/oidc/device">
      <input type="hidden" name="xsrf" value="${xsrf}" />
      <input type="hidden" name="user_code" value="${code}" />
      <button name="confirm" value="yes">Confirm</button>
      <button name="abort" value="yes" class="secondary">Cancel</button>
    </form>`;
  return { title: 'Is this your device?', body };
}

export function deviceDonePage(): Page {
  return { title: 'Your device is signed in', body: html`<p>You can close this page and go back to it.</p>` };
}
