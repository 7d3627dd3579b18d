import { z } from 'zod';
import { canonicalNamespace, MAX_OBJECT_NAME_BYTES, parseObjectName } from '#names';
import { Problem, validate } from '#problem';
import { couldStartName } from '../../objects/listing/spans.js';

const MAX_PAGE = 1000;
/** WebDAV's methods that may be asked of the namespace as a folder. */
const ON_NAMESPACE = new Set(['PROPFIND', 'PROPPATCH', 'MKCOL', 'LOCK', 'UNLOCK']);
const DATA_PATH = /^\/data\/([^/]+)\/([^/]+)(?:\/(.*))?$/;
const LISTS = /(?:^|&)(?:list|conflicts)(?:[=&]|$)/;
/** These may be asked of one object too. */
const LISTS_OF_NAMESPACE = /(?:^|&)(?:trash|versions|uploads)(?:[=&]|$)/;

const listingQuerySchema = z.object({
  prefix: z
    .string()
    .refine(couldStartName, `expected at most ${MAX_OBJECT_NAME_BYTES} bytes and no control character`)
    .default(''),
  delimiter: z.literal('/').optional(),
  cursor: z.string().max(2048).optional(),
  limit: z.coerce.number().int().min(1).max(MAX_PAGE).default(MAX_PAGE),
});
export type ListingQuery = z.infer<typeof listingQuerySchema>;

export interface Target {
  namespace: string;
  /** The object's name, or the listing's prefix. */
  name: string;
  listing?: ListingQuery;
}

export function percentDecoded(text: string): string {
  try {
    if (/^[!"$-~]*$/.test(text)) return decodeURIComponent(text);
  } catch {
    // Refused below, like a character that was not encoded at all.
  }
  throw new Problem('invalid_name', 'The URL is not percent-encoded UTF-8. Encode each segment, and % as %25.');
}

let last = { domain: '', bucket: '', namespace: '' };

/** Most requests are for the namespace of the one before. */
function namespaceOf(domain: string, bucket: string): string {
  if (domain !== last.domain || bucket !== last.bucket)
    last = { domain, bucket, namespace: canonicalNamespace(`${percentDecoded(bucket)}@${percentDecoded(domain)}`) };
  return last.namespace;
}

/** Reads a request's target as it was sent. This is the only place where a name is decoded. */
export function parseTarget(method: string, url: string): Target {
  const mark = url.indexOf('?');
  const query = mark < 0 ? '' : url.slice(mark + 1);
  const [, domain, bucket, object = ''] = DATA_PATH.exec(mark < 0 ? url : url.slice(0, mark)) ?? [];
  if (domain === undefined || bucket === undefined) {
    throw new Problem('invalid_name', 'The path names no namespace. Use /data/DOMAIN/NAMESPACE/OBJECT.');
  }
  const namespace = namespaceOf(domain, bucket);
  const lists = LISTS.test(query) || (object === '' && LISTS_OF_NAMESPACE.test(query));
  if (object !== '' && !lists) return { namespace, name: parseObjectName(percentDecoded(object)) };
  if (object === '' && !lists && ON_NAMESPACE.has(method)) return { namespace, name: '' };
  if (object !== '' || !lists || method !== 'GET') {
    throw new Problem(
      'invalid_request',
      'Name an object, or list with GET /data/DOMAIN/NAMESPACE/?list&prefix=PREFIX.',
    );
  }
  const listing = parseListingQuery(query);
  return { namespace, name: listing.prefix, listing };
}

export function parseListingQuery(query: string): ListingQuery {
  // URLSearchParams would quietly replace bytes that are not UTF-8.
  percentDecoded(query);
  const given = [...new URLSearchParams(query)].filter(([, value]) => value !== '');
  return validate(listingQuerySchema, Object.fromEntries(given), "The listing's query");
}

/** The name in a `Destination` header, which is a path or a URL in the same namespace. */
export function parseDestination(header: string | string[] | undefined, namespace: string, method = 'PUT'): string {
  if (typeof header !== 'string') throw new Problem('invalid_request', 'Name where it goes in a Destination header.');
  const target = parseTarget(method, header.replace(/^https?:\/\/[^/]*/i, ''));
  if (target.namespace === namespace) return target.name;
  throw new Problem(
    'invalid_request',
    `The destination is not in ${namespace}. Download the object and upload it there.`,
  );
}
