import { type Content, type Html, html, type Page } from '#pages';
import { type AdmittedLink, mayReshare, namesFolder, pathOf } from '../opened-link.js';
import { timeOf, whoIs } from './parts.js';

/** Its page needs `formsLeave`: a visitor whose ticket has ended is sent on to sign in. */
function passOnForm(link: AdmittedLink, to = ''): Html {
  return html`<form method="post" action="${pathOf(link)}">
    <label for="to">Their user name</label>
    <input
      id="to"
      name="to"
      value="${to}"
      placeholder="name@their-domain.example"
      autocapitalize="none"
      spellcheck="false"
      required
    />
    <label class="choice"><input type="checkbox" name="reshare" value="yes" /> They may pass it on too</label>
    <button class="secondary">Make their link</button>
  </form>`;
}

function backTo(link: AdmittedLink): Html {
  return html`<p><a href="${pathOf(link)}${!namesFolder(link.root) && '?about'}">Back to your link</a></p>`;
}

export function passOnSection(link: AdmittedLink): Content {
  return (
    mayReshare(link) &&
    html`<section>
      <h2>Pass it on</h2>
      <p class="quiet">
        Give someone a link of their own to all that yours opens. The record will show that it came from you.
      </p>
      ${passOnForm(link)}
    </section>`
  );
}

export function passOnAgainPage(link: AdmittedLink, to: string, refusal: string): Page {
  return {
    title: 'Pass it on',
    formsLeave: true,
    body: html`<p role="alert">${refusal}</p>
      ${passOnForm(link, to)}${backTo(link)}`,
  };
}

export function passedOnPage(link: AdmittedLink, to: string, made: { url: string; expiresAt: number }): Page {
  const body = html`<p>Send this to ${whoIs(to)}. Nobody else can open it.</p>
    <p class="copy">${made.url}</p>
    <p class="quiet">
      Copy it now: it is shown only once. It ends on ${timeOf(made.expiresAt)}, or sooner if yours is revoked.
    </p>
    ${backTo(link)}`;
  return { title: 'Their link is ready', body };
}
