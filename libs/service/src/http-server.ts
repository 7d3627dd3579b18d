import { createServer } from 'node:http';
import { createServer as createTlsServer, Server as TlsServer, type ServerOptions } from 'node:https';
import { fastify, type FastifyInstance, type FastifyServerOptions } from 'fastify';
import { isLoopback } from '#outbound';
import { codeOf, messageOf, Problem } from '#problem';
import { clientLimitsSchema } from './client-limits.js';
import { withLingeringClose } from './lingering-close.js';
import { problemOf, sendProblem } from './problems.js';
import { requestIds } from './request-ids.js';
import type { ServiceSettings, TlsSettings } from './settings.js';

const MAX_HEADER_BYTES = 32 * 1024;
export const MAX_JSON_BODY_BYTES = 1024 * 1024;

export interface HttpOptions {
  /** Passed to Node's TLS server, for instance to ask for client certificates. */
  tls?: ServerOptions;
  fastify?: FastifyServerOptions;
  /** A request may take as long as it needs to arrive, while it is never silent. */
  takesUploads?: boolean;
}

export function createHttpServer(settings: ServiceSettings, options: HttpOptions = {}): FastifyInstance {
  const { tls, listen, behindProxy, log } = settings;
  if (!tls && !behindProxy && !isLoopback(listen.host)) {
    throw new Problem(
      'invalid_configuration',
      `Refusing to listen on ${listen.host} without TLS. Configure TLS, or set behindProxy if a proxy terminates it.`,
    );
  }
  const { headerSeconds, idleSeconds, requestSeconds, connections } = clientLimitsSchema.parse(settings.clients ?? {});
  const limits = {
    // Node refuses at the limit itself, and counts the request line too.
    maxHeaderSize: MAX_HEADER_BYTES + 4096,
    headersTimeout: headerSeconds * 1000,
    requestTimeout: options.takesUploads ? 0 : Math.max(requestSeconds, headerSeconds) * 1000,
    keepAliveTimeout: 72_000,
    connectionsCheckingInterval: 1000,
  };
  return fastify({
    serverFactory(route) {
      const handler = withLingeringClose(route);
      const server = tls
        ? createTlsServer(
            { ...limits, handshakeTimeout: limits.headersTimeout, cert: tls.certificate, key: tls.key, ...options.tls },
            handler,
          )
        : createServer(limits, handler);
      server.maxConnections = connections;
      return server.setTimeout(idleSeconds * 1000);
    },
    bodyLimit: MAX_JSON_BODY_BYTES,
    trustProxy: behindProxy ? (_address, hop) => hop === 0 : false,
    genReqId: requestIds(behindProxy ?? false),
    routerOptions: { maxParamLength: 512 },
    frameworkErrors: (error, request, reply) => sendProblem(reply, problemOf(error, log, request.id)),
    ...options.fastify,
  }).setErrorHandler((error, request, reply) => sendProblem(reply, problemOf(error, log, request.id)));
}

/** New connections get this certificate, and open ones go on. A server without TLS is left as it is. */
export function replaceCertificate({ server }: FastifyInstance, tls: TlsSettings, options: HttpOptions = {}): void {
  // The new context inherits nothing, so the CAs for client certificates are given again.
  if (server instanceof TlsServer) server.setSecureContext({ cert: tls.certificate, key: tls.key, ...options.tls });
}

export async function listen(server: FastifyInstance, { host, port }: ServiceSettings['listen']): Promise<void> {
  try {
    await server.listen({ host, port });
  } catch (cause) {
    if ((cause as { syscall?: unknown }).syscall !== 'listen') throw cause;
    const detail =
      codeOf(cause) === 'EADDRINUSE'
        ? `Port ${port} on ${host} is in use. Stop the program that holds it, or choose another port.`
        : `Cannot listen on ${host}, port ${port}: ${messageOf(cause)}. Choose another address or port.`;
    throw new Problem('invalid_configuration', detail, { cause });
  }
}
