import { type Html, html, type Page } from '#pages';

export interface SignInForm {
  url: string;
  guard: Html;
  returnTo: string;
  providers: readonly { id: string; title: string }[];
  username?: string;
  refusal?: string;
}

export function accountName(user: string): Html {
  return html`<strong>${user.replace(/^user:/, '')}</strong>`;
}

export function signInPage({ url, guard, returnTo, providers, username, refusal }: SignInForm): Page {
  const hidden = html`${guard}<input type="hidden" name="return_to" value="${returnTo}" />`;
  const upstream = providers.map(
    ({ id, title }) =>
      html`<form method="post" action="${url}/sign-in/upstream/${encodeURIComponent(id)}">
        ${hidden}<button class="secondary">Continue with ${title}</button>
      </form>`,
  );
  const body = html`${refusal !== undefined && html`<p role="alert">${refusal}</p>`}
    <form method="post" action="${url}/sign-in">
      ${hidden}
      <label for="username">User name</label>
      <input
        id="username"
        name="username"
        value="${username}"
        autocomplete="username"
        autocapitalize="none"
        spellcheck="false"
        required
        autofocus
      />
      <label for="password">Password</label>
      <input id="password" name="password" type="password" autocomplete="current-password" required />
      <button>Sign in</button>
    </form>
    ${upstream}`;
  return { title: 'Sign in', body, formsLeave: true };
}

export function signedInPage(url: string, user: string): Page {
  const body = html`<p>This browser is signed in as ${accountName(user)}.</p>
    <p><a href="${url}/oidc/sign-out">Sign out</a></p>`;
  return { title: 'Signed in', body };
}

export function signOutPage(url: string, xsrf: string, user: string | undefined): Page {
  const body = html`<p>
      ${user === undefined ? 'Nobody is signed in in this browser.' : html`This browser is signed in as ${accountName(user)}.`}
    </p>
    <form method="post" action="${url}/oidc/sign-out/confirm">
      <input type="hidden" name="xsrf" value="${xsrf}" />
      <button name="logout" value="yes">Sign out</button>
    </form>`;
  return { title: 'Sign out', body, formsLeave: true };
}

export function signedOutPage(url: string): Page {
  const body = html`<p>This browser is signed out. Your other sessions go on.</p>
    <p><a href="${url}/sign-in">Sign in again</a></p>`;
  return { title: 'Signed out', body };
}

export function errorPage(detail: string, cure?: string): Page {
  return {
    title: 'That did not work',
    body: html`<p role="alert">${detail}</p>
      ${cure !== undefined && html`<p>${cure}</p>`}`,
  };
}
