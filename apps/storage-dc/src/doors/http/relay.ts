import type { IncomingHttpHeaders } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Outbound } from '#outbound';
import { isProblem, Problem } from '#problem';
import { OwnDomainOutbound } from '#service';
import type { Replica } from '#service-api';
import { hasBody, receive } from './bodies.js';
import { INERT_HEADERS } from './representation.js';

/** Marks a request that a DC passed on, and holds the `Host` that its client sent and may have signed. */
export const RELAYED_HOST = 'hansa-relayed-host';

/** What is about one connection, and cookies, which another domain's DC may neither see nor set. */
const NOT_PASSED = new Set([
  'cookie',
  'set-cookie',
  'connection',
  'keep-alive',
  'transfer-encoding',
  'te',
  'upgrade',
  'proxy-connection',
  'host',
  'expect',
  'x-forwarded-for',
]);

function endToEnd(headers: IncomingHttpHeaders): IncomingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !NOT_PASSED.has(name)));
}

/** Passes a request to a replica that serves its namespace, for WebDAV and S3 clients, which mishandle redirects. */
@Injectable()
export class Relay {
  constructor(
    private readonly guarded: Outbound,
    private readonly ownDomain: OwnDomainOutbound,
  ) {}

  /** The replica decides and records the request, as if it had come there. */
  async pass(
    { url: origin, foreign }: Replica,
    path: string,
    { raw, method, headers }: FastifyRequest,
    reply: FastifyReply,
  ): Promise<void> {
    if (headers[RELAYED_HOST] !== undefined)
      throw new Problem('unavailable', 'This namespace is moving between DCs. Try again shortly.');
    const base = new URL(origin);

    const answer = await (foreign ? this.guarded : this.ownDomain)
      .dispatcherFor({ url: origin })
      .request({
        origin: base.origin,
        path: base.pathname.replace(/\/$/, '') + path,
        method,
        headers: { ...endToEnd(headers), [RELAYED_HOST]: headers.host ?? '' },
        body: hasBody(headers) ? Readable.from(receive(raw, reply.raw)) : null,
      })
      .catch((cause: unknown) => {
        if (isProblem(cause, 'invalid_request')) throw cause;
        throw new Problem(
          'unavailable',
          `This DC does not serve that namespace, and cannot reach ${origin}, which does. Try again, or use another DC.`,
          { cause },
        );
      });
    raw.resume();
    reply.raw.writeHead(answer.statusCode, { ...endToEnd(answer.headers), ...INERT_HEADERS });
    await pipeline(answer.body, reply.raw).catch(() => reply.raw.destroy());
  }
}
