import { html, type Page } from '#pages';
import { mayRead } from '../../../objects/object-reader.js';
import type { StoredObject } from '../../../storage/catalog/stored-object.js';
import { type AdmittedLink, lastSegment, pathOf } from '../opened-link.js';
import { dateOf, provenance, sizeOf } from './parts.js';
import { passOnSection } from './pass-on.js';

export function filePage(link: AdmittedLink, object: StoredObject): Page {
  const download = html`<a class="button" href="${pathOf(link, link.below)}?download">Download</a>`;
  const body = html`<p class="quiet">${sizeOf(object.size)}, changed on ${dateOf(object.modifiedAt)}</p>
    ${provenance(link)} ${mayRead(link.permit.access(), object) && download} ${passOnSection(link)}`;
  return { title: lastSegment(object.name), body, formsLeave: true };
}
