import type { ServerResponse } from 'node:http';
import { applyDecorators, createParamDecorator, type ExecutionContext, SetMetadata, type Type } from '@nestjs/common';
import { RouteConfig } from '@nestjs/platform-fastify';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { Problem } from '#problem';
import { adoptRelayedId } from './request-ids.js';

/** Finds one of the service's providers. */
export type Locate = <T>(token: Type<T> | (abstract new (...args: never[]) => T)) => T;

/** Who may call a route or resolver. */
export interface AccessRule<Caller = unknown> {
  readonly name: string;
  /** It admits only this domain's own services, so the request id that they pass on is believed. */
  readonly ownServices?: boolean;
  /** Says who is calling, or throws a `Problem`. Absent where the handler takes all comers. */
  readonly authenticate?: (request: FastifyRequest, locate: Locate) => Caller | Promise<Caller>;
}

declare module 'fastify' {
  interface FastifyContextConfig {
    access?: AccessRule;
  }
  interface FastifyRequest {
    caller: unknown;
    /** For an access rule that must know when the request is over. */
    response: ServerResponse | undefined;
  }
}

/** For what is public, and for routes whose body is the proof, such as signing in. */
export const anyone: AccessRule = { name: 'anyone' };

export const ACCESS_RULE = 'hansa:access-rule';

/** Declares the rule of a controller's or resolver's method. A plain Fastify route sets `config.access`. */
export function Access(rule: AccessRule): MethodDecorator {
  return applyDecorators(SetMetadata(ACCESS_RULE, rule), RouteConfig({ access: rule }));
}

export function requestOf(context: ExecutionContext): FastifyRequest {
  return context.getType<string>() === 'graphql'
    ? context.getArgByIndex<{ req: FastifyRequest }>(2).req
    : context.switchToHttp().getRequest<FastifyRequest>();
}

/** Whoever the method's rule authenticated. */
export const Caller = createParamDecorator((_data: unknown, context: ExecutionContext) => requestOf(context).caller);

export function undeclaredAccess(): Problem {
  return new Problem('forbidden', 'This operation declares no access rule, so it is closed. Report this as a bug.');
}

export function bearerTokenOf(request: FastifyRequest, cure: string): string {
  const token = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
  if (token !== undefined) return token;
  throw new Problem('credential_required', `The request has no bearer token. ${cure}`, {
    headers: { 'www-authenticate': 'Bearer' },
  });
}

export interface DeclaredRoute {
  method: string;
  url: string;
  rule?: AccessRule;
}

/** Applies each route's rule before its body is read, and closes routes that have none. Gives the live list of routes. */
export function guardRoutes(server: FastifyInstance, locate: Locate): readonly DeclaredRoute[] {
  const routes: DeclaredRoute[] = [];
  server.decorateRequest('caller', undefined);
  server.decorateRequest('response', undefined);
  server.addHook('onRoute', ({ method, url, config }) => {
    for (const one of [method].flat()) routes.push({ method: one, url, rule: config?.access });
  });
  server.addHook('onRequest', (request, reply, done) => {
    const rule = request.routeOptions.config.access;
    if (!rule) return done(request.is404 ? undefined : undeclaredAccess());
    const { authenticate } = rule;
    if (!authenticate) return done();
    request.response = reply.raw;
    Promise.resolve()
      .then(() => authenticate(request, locate))
      .then((caller) => {
        request.caller = caller;
        if (rule.ownServices) adoptRelayedId(request, reply);
        done();
      }, done);
  });
  return routes;
}
