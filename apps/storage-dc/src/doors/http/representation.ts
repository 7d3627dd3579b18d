import type { OutgoingHttpHeaders } from 'node:http';
import { formatContentDigest } from '#capability';
import { etagOf, type StoredObject } from '../../storage/catalog/stored-object.js';
import { METADATA_PREFIX } from './request-headers.js';

/** What a browser shows without running anything. Every other type is a download. */
const PASSIVE_TYPE =
  /^(?:text\/plain|application\/json|image\/(?:png|jpeg|gif|webp|avif)|(?:audio|video)\/(?:mpeg|mp4|ogg|webm|wav|flac))\s*(?:;|$)/i;

/** Law 10: whatever is sent with these does not run as a page on this origin. */
export const INERT_HEADERS = {
  'x-content-type-options': 'nosniff',
  'content-security-policy': "sandbox; default-src 'none'; img-src 'self'; media-src 'self'",
};

export function validatorHeaders(object: StoredObject): OutgoingHttpHeaders {
  return {
    etag: etagOf(object),
    'last-modified': new Date(object.modifiedAt * 1000).toUTCString(),
    // Law 6: a cache must come back with a credential before it uses its copy.
    'cache-control': 'private, no-cache',
  };
}

const STRICT_DIRECTIVE = /^(?:private|no-cache|no-store|no-transform|must-revalidate|proxy-revalidate|max-age=0)$/;

/** Whether a `Cache-Control` that a user gave keeps law 6 too. */
export function forbidsReuse(cacheControl: string): boolean {
  const directives = cacheControl
    .toLowerCase()
    .split(',')
    .map((one) => one.trim());
  return (
    directives.every((one) => STRICT_DIRECTIVE.test(one)) && directives.some((one) => /^no-(cache|store)$/.test(one))
  );
}

const described = new WeakMap<StoredObject, Readonly<OutgoingHttpHeaders>>();

/** They are worked out once for each row. */
export function objectHeaders(object: StoredObject): Readonly<OutgoingHttpHeaders> {
  let headers = described.get(object);
  if (!headers) described.set(object, (headers = describe(object)));
  return headers;
}

function describe(object: StoredObject): OutgoingHttpHeaders {
  const headers = Object.assign(validatorHeaders(object), {
    'content-type': object.type,
    'content-length': object.size,
    'accept-ranges': 'bytes',
    'repr-digest': formatContentDigest(Buffer.from(object.sha256, 'hex')),
    'hansa-created': object.createdAt,
    ...INERT_HEADERS,
    'referrer-policy': 'no-referrer',
  }) as OutgoingHttpHeaders;
  if (!PASSIVE_TYPE.test(object.type)) headers['content-disposition'] = 'attachment';
  for (const [key, value] of Object.entries(object.metadata)) {
    headers[METADATA_PREFIX + key] = Buffer.from(value).toString('latin1');
  }
  return headers;
}

export function objectJson(object: StoredObject): object {
  const { name, size, type, sha256, createdAt, modifiedAt, metadata } = object;
  return { name, size, type, sha256, etag: etagOf(object), createdAt, modifiedAt, metadata };
}

export const UNCACHED_HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };
