import type { OutgoingHttpHeaders } from 'node:http';
import { finished } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { Problem, codeOf } from '#problem';
import { Log, problemOf } from '#service';
import { hasBody } from './bodies.js';

const LINGER_MS = 30_000;
const CHALLENGES = ['Bearer realm="Hansa"', 'Basic realm="Hansa", charset="UTF-8"'];

/** What a door's caller is told about an error. */
export function doorProblemOf(error: unknown, log: Log, requestId: string): Problem {
  return codeOf(error) === 'FST_ERR_CTP_INVALID_MEDIA_TYPE'
    ? new Problem('unsupported_media_type', 'Content-Type is not a media type. Give one such as text/plain.')
    : problemOf(error, log, requestId);
}

/** Answers a request whose body may still be on its way. */
export function sendEarly(reply: FastifyReply, status: number, headers: OutgoingHttpHeaders, text: string): void {
  const { raw: response } = reply;
  // Cutting the connection is the only way left to say that the body is not whole.
  if (response.headersSent) return void (response.writableEnded || response.destroy());
  const { complete, destroyed, headers: asked } = response.req;
  const body = Buffer.from(text);
  if (complete || destroyed || !hasBody(asked)) {
    response.req.resume();
    return void reply.code(status).headers(headers).send(body);
  }
  // Closing on unread bytes resets the connection, and the client loses the answer. So all of the answer goes out at
  // once, but the connection stays while the client finishes or gives up.
  reply.hijack();
  response.writeHead(status, { ...headers, 'content-length': body.length, connection: 'close' }).write(body);
  const cut = setTimeout(() => response.destroy(), LINGER_MS).unref();
  finished(response.req.resume(), () => {
    clearTimeout(cut);
    response.end();
  });
}

export function sendRefusal(reply: FastifyReply, problem: Problem): void {
  const headers = {
    ...problem.headers,
    'hansa-error': problem.code,
    'cache-control': 'no-store',
    'content-type': 'application/problem+json',
    ...(problem.status === 401 && { 'www-authenticate': CHALLENGES }),
  };
  sendEarly(reply, problem.status, headers, JSON.stringify(problem));
}
