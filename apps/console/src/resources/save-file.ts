function follow(attributes: Partial<HTMLAnchorElement>): void {
  Object.assign(document.createElement('a'), attributes).click();
}

/** The type is dropped: a `blob:` address has the console's origin, so it must never open as a page. */
export function saveFile(name: string, parts: BlobPart[]): void {
  const href = URL.createObjectURL(new Blob(parts, { type: 'application/octet-stream' }));
  follow({ href, download: name });
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Leaves a transfer to the browser. In a tab of its own, so that a refusal does not replace the console. */
export function openElsewhere(href: string): void {
  follow({ href, target: '_blank', rel: 'noopener noreferrer' });
}
