import { isUtf8 } from 'node:buffer';
import type { IncomingHttpHeaders } from 'node:http';
import parseRange from 'range-parser';
import { parseContentDigest } from '#capability';
import { quote } from '#names';
import { Problem } from '#problem';
import type { Conditions, Tags } from '../../objects/conditions.js';
import type { MetadataUpdate } from '../../objects/metadata-writer.js';
import type { Upload } from '../../objects/object-writer.js';
import type { ByteRange } from '../../storage/blobs/blob-store.js';
import { etagOf, type StoredObject } from '../../storage/catalog/stored-object.js';
import { type Digests, Meter } from '../../storage/content/meter.js';
import { hasBody } from './bodies.js';
import { wholeLength } from './declared-length.js';

export const METADATA_PREFIX = 'hansa-meta-';

function tagsOf(header: string | undefined): Tags | undefined {
  if (header === undefined || header === '*') return header;
  const tags = header.split(',').map((tag) => tag.trim());
  // Taking a tag without quotes for one that matches nothing would let a guarded write through.
  return tags.map((tag) => (tag.endsWith('"') ? tag : `"${tag}"`));
}

function timeOf(header: string | undefined): number | undefined {
  const time = header === undefined ? NaN : Date.parse(header);
  return Number.isNaN(time) ? undefined : time / 1000;
}

export function conditionsOf(headers: IncomingHttpHeaders): Conditions {
  return {
    ifMatch: tagsOf(headers['if-match']),
    ifNoneMatch: tagsOf(headers['if-none-match']),
    ifModifiedSince: timeOf(headers['if-modified-since']),
    ifUnmodifiedSince: timeOf(headers['if-unmodified-since']),
  };
}

/** The one range asked for. Anything else gets the whole object, as RFC 9110 allows. */
export function rangeOf(headers: IncomingHttpHeaders, object: StoredObject, tagOf = etagOf): ByteRange | undefined {
  const { range, 'if-range': ifRange } = headers;
  const { size } = object;
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(range ?? '') ?? [];
  if (range === undefined || (!first && !last)) return undefined;
  // A date cannot tell two writes in one second apart, so only an entity tag resumes a download.
  if (ifRange !== undefined && ifRange !== tagOf(object)) return undefined;
  if (!first && size === 0) return undefined;
  const ranges = parseRange(size, !first && Number(last) > size ? 'bytes=0-' : range);
  const one = typeof ranges === 'number' ? undefined : ranges[0];
  if (one) return { start: one.start, length: one.end - one.start + 1 };
  throw new Problem('range_not_satisfiable', `The object has ${size} bytes. Ask for a range within them.`, {
    headers: { 'content-range': `bytes */${size}` },
  });
}

export function metadataOf(headers: IncomingHttpHeaders, prefix = METADATA_PREFIX): Record<string, string> {
  const names = Object.keys(headers).filter((name) => name.startsWith(prefix));
  return Object.fromEntries(
    names.map((name) => {
      // Node reads a header's bytes as Latin-1.
      const bytes = Buffer.from(String(headers[name]), 'latin1');
      if (!isUtf8(bytes)) throw new Problem('invalid_request', `${quote(name)} is not UTF-8. Send its value as UTF-8.`);
      return [name.slice(prefix.length), bytes.toString()];
    }),
  );
}

function digestsOf({ 'content-digest': sha256, 'content-md5': md5 }: IncomingHttpHeaders): Digests {
  if (md5 !== undefined && !/^[A-Za-z0-9+/]{22}==$/.test(String(md5))) {
    throw new Problem('invalid_request', "Content-MD5 is not well formed. Send the body's MD5 in base64.");
  }
  return {
    sha256: sha256 === undefined ? undefined : parseContentDigest(String(sha256)),
    md5: md5 === undefined ? undefined : Buffer.from(String(md5), 'base64'),
  };
}

export function uploadOf(headers: IncomingHttpHeaders): Omit<Upload, 'name' | 'content'> {
  const size = wholeLength(headers);
  if ((headers['content-encoding'] ?? 'identity') !== 'identity') {
    throw new Problem('unsupported_media_type', 'Content is stored as it is sent. Send it without Content-Encoding.');
  }
  return {
    type: headers['content-type'] ?? 'application/octet-stream',
    metadata: metadataOf(headers),
    conditions: conditionsOf(headers),
    digests: digestsOf(headers),
    size,
  };
}

/** A body would be ignored, and its sender misled. */
export function checkNoBody(headers: IncomingHttpHeaders): void {
  if (hasBody(headers)) {
    throw new Problem('invalid_request', 'This request takes no body. Send it without one; only PUT stores content.');
  }
  new Meter(digestsOf(headers), () => undefined).verify();
}

export function metadataUpdateOf(headers: IncomingHttpHeaders): Omit<MetadataUpdate, 'name'> {
  checkNoBody(headers);
  return { type: headers['content-type'], metadata: metadataOf(headers), conditions: conditionsOf(headers) };
}
