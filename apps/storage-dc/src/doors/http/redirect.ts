import type { FastifyRequest } from 'fastify';
import { Problem } from '#problem';
import type { Replica } from '#service-api';
import { parametersOf } from './data-request.js';

/** Clients drop `Authorization` when they follow a redirect, so a bearer token goes along in the query. */
export function redirectTo(replica: Replica, { url, headers }: FastifyRequest): Problem {
  const token = /^bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
  const query =
    token === '' || parametersOf(url).has('token')
      ? ''
      : `${url.includes('?') ? '&' : '?'}token=${encodeURIComponent(token)}`;
  return new Problem('other_replica', `This DC does not serve that namespace. Ask ${replica.url}.`, {
    headers: { location: replica.url + url + query },
  });
}
