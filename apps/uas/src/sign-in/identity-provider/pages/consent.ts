import { type Html, html, type Page } from '#pages';
import { accountName } from './sign-in.js';

const MEANING_OF_SCOPE = new Map([
  ['openid', 'Your user name'],
  ['profile', 'Your full name'],
  ['email', 'Your email address'],
]);

export function consentPage(guard: Html, client: string, user: string, scopes: readonly string[]): Page {
  const body = html`<p>You are signed in as ${accountName(user)}.</p>
    <p><strong>${client}</strong> asks to know:</p>
    <ul>
      ${scopes.map((scope) => html`<li>${MEANING_OF_SCOPE.get(scope) ?? scope}</li>`)}
    </ul>
    <p class="quiet">It gets no access to your files.</p>
    <form method="post">
      ${guard}
      <button name="decision" value="allow">Allow</button>
      <button name="decision" value="deny" class="secondary">Deny</button>
    </form>`;
  return { title: `Continue to ${client}?`, body, formsLeave: true };
}
