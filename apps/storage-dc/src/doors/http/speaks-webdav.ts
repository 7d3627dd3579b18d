import type { FastifyRequest } from 'fastify';

const OWN_METHODS = new Set(['PROPFIND', 'PROPPATCH', 'MKCOL', 'LOCK', 'UNLOCK']);

/**
 * Whether a request asks for WebDAV's reading of a method that REST has too, such as deleting a folder with all in it.
 * A signature does not cover `Depth`, so a signed request never does.
 */
export function speaksWebDav({ method, headers }: Pick<FastifyRequest, 'method' | 'headers'>): boolean {
  if (OWN_METHODS.has(method)) return true;
  return (
    headers['hansa-chain'] === undefined &&
    (headers.depth !== undefined || /^basic /i.test(headers.authorization ?? ''))
  );
}
