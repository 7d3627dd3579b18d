import type { IncomingHttpHeaders } from 'node:http';
import { Problem } from '#problem';

/** Finder and the clients of ownCloud send a file in chunks, and end them properly even when they could not read it all. */
const ANNOUNCEMENTS = ['x-expected-entity-length', 'oc-total-length'];

export function wrongLength(announced: number): Problem {
  return new Problem(
    'invalid_request',
    `The upload does not have the ${announced} bytes that were announced, so nothing was stored. Send it again. If it passes a proxy, check that this takes chunked uploads.`,
  );
}

/** The length that a PUT announces apart from HTTP's framing. */
export function announcedLength(headers: IncomingHttpHeaders): number | undefined {
  let announced: number | undefined;
  for (const name of ANNOUNCEMENTS) {
    const text = headers[name]?.toString();
    if (text === undefined) continue;
    if (!/^\d{1,15}$/.test(text)) throw new Problem('invalid_request', `${name} is not a number of bytes. Correct it.`);
    if ((announced ??= Number(text)) !== Number(text)) throw wrongLength(announced);
  }
  return announced;
}

/** The length of content that is to be stored, if it is known. A piece must not be stored in place of the whole. */
export function wholeLength(headers: IncomingHttpHeaders): number | undefined {
  if (headers['content-range'] !== undefined || headers['oc-chunked'] !== undefined) {
    const cure = 'Send all of it, without Content-Range or OC-Chunked.';
    throw new Problem('invalid_request', `A PUT replaces the whole object. ${cure}`);
  }
  const length = headers['content-length'];
  return length === undefined ? announcedLength(headers) : Number(length);
}
