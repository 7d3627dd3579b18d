import { hash } from 'node:crypto';
import { MAX_OBJECT_NAME_BYTES } from '#names';

const UNSTORABLE = /[\0\p{Cs}]/u;
const KEPT_CHARACTERS = 200;

/** No name has two slashes in a row, so this is never taken for one. The digest tells texts apart that begin alike. */
export function altered(text: string): string {
  const start = text.slice(0, KEPT_CHARACTERS).replace(/[^ -~]/g, '?');
  return `${start} //altered: ${Buffer.byteLength(text)} bytes, SHA-256 ${hash('sha256', text)}`;
}

/** A requester's text in a form that PostgreSQL can hold and index. */
export function storable(text: string, maxBytes = MAX_OBJECT_NAME_BYTES): string {
  const fits = text.length * 3 <= maxBytes || Buffer.byteLength(text) <= maxBytes;
  return fits && !UNSTORABLE.test(text) ? text : altered(text);
}
