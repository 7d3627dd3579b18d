import { type Html, html } from '#pages';
import { type AdmittedLink, sharerOf } from '../opened-link.js';

const DATE = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeZone: 'UTC' });
const TIME = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' });
const UNITS = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];

export function dateOf(seconds: number): Html {
  return html`<span title="${timeOf(seconds)}">${DATE.format(seconds * 1000)}&nbsp;UTC</span>`;
}

export function timeOf(seconds: number): string {
  return `${TIME.format(seconds * 1000)}\u00a0UTC`;
}

export function sizeOf(bytes: number): string {
  const rounded = Number(bytes.toPrecision(3));
  const power = Math.floor((String(rounded).length - 1) / 3);
  return `${rounded / 1000 ** power} ${UNITS[power] ?? ''}`;
}

/** A principal as people say it. */
export function whoIs(principal: string): Html {
  const kind = principal.startsWith('vgroup:') ? 'the virtual group ' : principal.startsWith('group:') && 'the group ';
  return html`${kind}<strong>${principal.replace(/^(?:user|v?group):/, '')}</strong>`;
}

export function whoAre(principals: readonly string[]): Html {
  return html`${principals.map((one, index) => [index > 0 && ' and ', whoIs(one)])}`;
}

export function provenance(link: AdmittedLink): Html {
  const sharer = sharerOf(link.chain);
  const { identity } = link.permit;
  return html`<p class="quiet">
    ${sharer !== undefined && html`Shared by ${whoIs(sharer)}.`} The link ends on ${timeOf(link.chain.exp)}.
    ${identity !== undefined && html`<br />You are signed in as ${whoIs(identity)}. <a href="?sign-in">Switch</a>`}
  </p>`;
}
