import { type Content, type Html, html, type Page } from '#pages';
import type { Listing } from '../../../objects/listing/object-lister.js';
import { mayRead } from '../../../objects/object-reader.js';
import type { StoredObject } from '../../../storage/catalog/stored-object.js';
import { type AdmittedLink, lastSegment, offers, pathOf } from '../opened-link.js';
import { dateOf, provenance, sizeOf } from './parts.js';
import { passOnSection } from './pass-on.js';
import { UPLOAD_SCRIPT } from './upload-script.js';

const ICONS = {
  folder: 'M3 6h6l2 2h10v11H3z',
  file: 'M6 3h8l5 5v13H6zM14 3v5h5',
  download: 'M12 4v11m-5-4 5 5 5-5M5 20h14',
};

function icon(name: keyof typeof ICONS): Html {
  return html`<svg viewBox="0 0 24 24" aria-hidden="true"><path d="${ICONS[name]}" /></svg>`;
}

function rootTitle({ root, chain }: AdmittedLink): string {
  return lastSegment(root) || chain.namespace.replace(/@.*/, '');
}

function breadcrumbs(link: AdmittedLink): Content {
  const segments = link.below.split('/').slice(0, -1);
  const above = segments.map((_, depth) => {
    const path = pathOf(
      link,
      segments
        .slice(0, depth)
        .map((segment) => `${segment}/`)
        .join(''),
    );
    return html`<a href="${path}"><bdi>${segments[depth - 1] ?? rootTitle(link)}</bdi></a
      ><span aria-hidden="true">/</span>`;
  });
  return (
    above.length > 0 &&
    html`<nav aria-label="Folders above">${above}<bdi aria-current="page">${segments.at(-1)}</bdi></nav>`
  );
}

function table(link: AdmittedLink, { folders, objects, cursor }: Listing): Html {
  if (folders.length + objects.length === 0) {
    return html`<p>
      ${cursor === null ? 'There is nothing here.' : 'Nothing so far. There may be more on the next page.'}
    </p>`;
  }
  const access = link.permit.access();
  const pathTo = (name: string): string => pathOf(link, name.slice(link.root.length));
  const folderRow = (name: string): Html =>
    html`<tr>
      <td>
        <a class="entry" href="${pathTo(name)}">${icon('folder')}<bdi>${lastSegment(name)}</bdi></a>
      </td>
      <td></td>
      <td class="roomy"></td>
      <td></td>
    </tr>`;
  const fileRow = (object: StoredObject): Html => {
    const name = lastSegment(object.name);
    const path = mayRead(access, object) && pathTo(object.name);
    const label = html`${icon('file')}<bdi>${name}</bdi>`;
    return html`<tr>
      <td>${path ? html`<a class="entry" href="${path}">${label}</a>` : html`<span class="entry">${label}</span>`}</td>
      <td>${sizeOf(object.size)}</td>
      <td class="roomy">${dateOf(object.modifiedAt)}</td>
      <td>
        ${path && html`<a class="icon" href="${path}?download" title="Download" aria-label="Download ${name}">${icon('download')}</a>`}
      </td>
    </tr>`;
  };
  return html`<table>
    <thead>
      <tr>
        <th>Name</th>
        <th>Size</th>
        <th class="roomy">Changed</th>
        <th aria-label="Download"></th>
      </tr>
    </thead>
    <tbody>
      ${folders.map(folderRow)}${objects.map(fileRow)}
    </tbody>
  </table>`;
}

function paging(link: AdmittedLink, cursor: string | null): Content {
  const limit = link.query.get('limit');
  const to = (query: Record<string, string>): string =>
    `${pathOf(link, link.below)}?${new URLSearchParams({ ...(limit && { limit }), ...query }).toString()}`;
  const first = link.query.has('cursor') && html`<a href="${to({})}">First page</a>`;
  const next = cursor !== null && html`<a rel="next" href="${to({ cursor })}">Next page</a>`;
  return (first || next) && html`<nav class="pages" aria-label="Pages">${first}${next}</nav>`;
}

function uploader(link: AdmittedLink): Html {
  const folder = pathOf(link, link.below).replace(/\/?$/, '/');
  return html`<label class="drop">
      <strong>Choose files</strong> or drop them here
      <input id="files" type="file" multiple data-folder="${folder}" data-replace="${String(offers(link, 'update'))}" />
    </label>
    <noscript><p role="alert">Uploading from this page needs JavaScript. Allow it, or use curl -T.</p></noscript>
    <ul id="uploads" class="uploads" aria-live="polite"></ul>`;
}

export function folderPage(link: AdmittedLink, listing: Listing): Page {
  const uploads = offers(link, 'create') || offers(link, 'update');
  const body = html`${provenance(link)} ${breadcrumbs(link)}
    <div id="listing">${table(link, listing)}${paging(link, listing.cursor)}</div>
    ${
      uploads &&
      html`<section>
        <h2>Upload</h2>
        ${uploader(link)}
      </section>`
    }
    ${passOnSection(link)}`;
  return {
    title: lastSegment(link.below) || rootTitle(link),
    body,
    wide: true,
    formsLeave: true,
    script: uploads ? UPLOAD_SCRIPT : undefined,
  };
}

export function dropBoxPage(link: AdmittedLink): Page {
  const body = html`${provenance(link)} ${uploader(link)}
    <p class="quiet">This is a drop box: it does not show what has been sent.</p>
    ${passOnSection(link)}`;
  return {
    title: `Send files to ${lastSegment(link.below) || rootTitle(link)}`,
    body,
    formsLeave: true,
    script: UPLOAD_SCRIPT,
  };
}
