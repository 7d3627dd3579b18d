import { unsafeReadStatement } from '#federation';
import { failurePage, hiddenFields, html, type Page } from '#pages';
import { Problem, type ProblemCode } from '#problem';
import { IDENTITY_TICKET } from '#service-api';
import type { OpenedLink } from '../opened-link.js';
import { whoAre, whoIs } from './parts.js';

const ASK_AGAIN = 'Ask whoever shared it for a new one.';

const PLAIN_WORDS: Partial<Record<ProblemCode, [title: string, text: string]>> = {
  bad_proof: [
    'This link does not work',
    'Check that it was copied whole. If it was, it has ended or been revoked: ask whoever shared it for a new one.',
  ],
  expired: ['This link has ended', ASK_AGAIN],
  revoked: ['This link has been revoked', ASK_AGAIN],
  not_yet_valid: ['This link is not open yet', 'Try again later, or ask whoever shared it when it opens.'],
  not_found: [
    'There is no such file',
    'It may have been moved or deleted. Check the address, or ask whoever shared the link.',
  ],
  out_of_scope: [
    'This link does not open that',
    'Check the address, or ask whoever shared the link for one that does.',
  ],
};

function wrongPersonPage({ chain, ticket = '' }: OpenedLink): Page {
  // A ticket is verified before it is found not to match.
  const { sub } = unsafeReadStatement(IDENTITY_TICKET, ticket).claims;
  const forGroup = chain.identities.some((one) => !one.startsWith('user:'));
  const body = html`<p>It is for ${whoAre(chain.identities)}, and you are signed in as ${whoIs(sub)}.</p>
    ${forGroup && html`<p class="quiet">If you are a member and signed in for another link, sign in again to show it.</p>`}
    <a class="button" href="?sign-in">${forGroup ? 'Sign in again' : 'Switch account'}</a>`;
  return { title: 'This link is for someone else', body };
}

export function refusalPage({ code, message }: Problem, link: OpenedLink | undefined): Page {
  if (code === 'identity_mismatch' && link?.ticket !== undefined && !link.permit) return wrongPersonPage(link);
  const words = PLAIN_WORDS[code];
  return words ? { title: words[0], body: html`<p>${words[1]}</p>` } : failurePage(message);
}

/** A virtual group's members come from several domains, so only the visitor knows which is theirs. */
export function homeDomainPage(identities: readonly string[], action: string, fields: Record<string, string>): Page {
  const body = html`<p>This link is for ${whoAre(identities)}. Sign in at your own organisation to open it.</p>
    <form action="${action}">
      ${hiddenFields(fields)}
      <label for="domain">Your domain</label>
      <input
        id="domain"
        name="domain"
        aria-describedby="hint"
        autocapitalize="none"
        spellcheck="false"
        required
        autofocus
      />
      <p id="hint" class="quiet">It is what follows the @ in your user name.</p>
      <button>Continue</button>
    </form>`;
  return { title: 'Where do you sign in?', body, formsLeave: true };
}
