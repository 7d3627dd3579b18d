import type { OutgoingHttpHeaders } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { ObjectReader, Sendable } from '../../objects/object-reader.js';
import type { Written } from '../../objects/object-writer.js';
import type { ByteRange } from '../../storage/blobs/blob-store.js';
import { etagOf } from '../../storage/catalog/stored-object.js';
import { responseSink } from './bodies.js';
import { objectHeaders, objectJson, UNCACHED_HEADERS, validatorHeaders } from './representation.js';
import { rangeOf } from './request-headers.js';

export async function sendObject(
  reader: ObjectReader,
  found: Sendable,
  { headers }: FastifyRequest,
  reply: FastifyReply,
  more?: OutgoingHttpHeaders,
): Promise<void> {
  const { object } = found;
  if (found.notModified) return void reply.raw.writeHead(304, validatorHeaders(object)).end();
  await sendContent(
    reader,
    found,
    rangeOf(headers, object),
    reply,
    more ? { ...objectHeaders(object), ...more } : objectHeaders(object),
  );
}

/** `head` describes the whole object. */
export function sendContent(
  reader: ObjectReader,
  found: Sendable,
  range: ByteRange | undefined,
  reply: FastifyReply,
  head: OutgoingHttpHeaders,
): Promise<void> {
  const { size } = found.object;
  const headers = range
    ? {
        ...head,
        'content-length': range.length,
        'content-range': `bytes ${range.start}-${range.start + range.length - 1}/${size}`,
      }
    : head;
  return reader.send(found, range ?? { start: 0, length: size }, responseSink(reply.raw, range ? 206 : 200, headers));
}

export function sendWritten(reply: FastifyReply, { object, created }: Written): void {
  void reply
    .code(created ? 201 : 200)
    .headers({ ...UNCACHED_HEADERS, etag: etagOf(object) })
    .send(objectJson(object));
}
