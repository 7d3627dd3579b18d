import { type Html, html, type Page } from '#pages';
import { accountName } from '../../sign-in/identity-provider/pages/sign-in.js';

export interface Vouching {
  guard: Html;
  user: string;
  audience: string;
  /** The groups asked about; `all` for the own domain, which is told of every one. */
  groups: readonly string[] | 'all';
  switchUrl: string;
}

export function vouchingPage({ guard, user, audience, groups, switchUrl }: Vouching): Page {
  const told =
    groups === 'all'
      ? html`<li>The groups you are in</li>`
      : groups.map(
          (group) => html`<li>Whether you are in the group <strong>${group.replace(/^group:/, '')}</strong></li>`,
        );
  const body = html`<p>A shared link at <strong>${audience}</strong> needs to know who you are. It will be told:</p>
    <ul>
      <li>Your user name, ${accountName(user)}</li>
      ${told}
      <li>Your virtual groups that include ${audience}</li>
    </ul>
    <p class="quiet">If you do not want that, close this page.</p>
    <form method="post">${guard}<button>Continue</button></form>
    <p><a href="${switchUrl}">Sign in as someone else</a></p>`;
  return { title: `Continue to ${audience}?`, body };
}
