import { Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { anyone, Log, ServiceSettings } from '#service';
import { Placement } from '../control/placement/placement.js';
import { EnforcementPoint } from '../enforcement/enforcement-point.js';
import { deferContinue } from './http/bodies.js';
import { type Admitted, capabilityHolder, type Relayed } from './http/capability-holder.js';
import { type DataRequest, kindOf } from './http/data-request.js';
import { doorProblemOf, sendRefusal } from './http/refusal.js';
import { Relay } from './http/relay.js';
import { RestRequests } from './rest/rest-requests.js';
import { IfHeader } from './webdav/if-header.js';
import { LockRequests } from './webdav/lock-requests.js';
import { PropertyRequests } from './webdav/property-requests.js';
import { TreeRequests } from './webdav/tree-requests.js';

const METHODS = [
  'GET',
  'HEAD',
  'PUT',
  'PATCH',
  'POST',
  'DELETE',
  'COPY',
  'MOVE',
  'PROPFIND',
  'PROPPATCH',
  'MKCOL',
  'LOCK',
  'UNLOCK',
];
const OFFER = { dav: '1, 2', 'ms-author-via': 'DAV', allow: ['OPTIONS', ...METHODS].join(', ') };

/** `/data`, for REST and WebDAV, as plain Fastify routes: Nest's pipeline would cost more than a small download does. */
@Injectable()
export class DataRoutes implements OnModuleInit {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly point: EnforcementPoint,
    private readonly placement: Placement,
    private readonly rest: RestRequests,
    private readonly tree: TreeRequests,
    private readonly properties: PropertyRequests,
    private readonly locks: LockRequests,
    private readonly ifHeader: IfHeader,
    private readonly relay: Relay,
    private readonly settings: ServiceSettings,
    private readonly log: Log,
  ) {}

  onModuleInit(): void {
    const server = this.host.httpAdapter.getInstance<FastifyInstance>();
    const kinds = [
      ...this.rest.byParameter(METHODS),
      ...[this.tree, this.properties, this.locks, this.rest.plain].flatMap((requests) => requests.kinds),
    ];
    deferContinue(server.server);
    for (const method of METHODS)
      if (!server.supportedMethods.includes(method)) server.addHttpMethod(method, { hasBody: true });
    void server.register((scope, _options, done) => {
      scope.removeAllContentTypeParsers();
      scope.addContentTypeParser('*', (_request, _body, leaveUnread) => leaveUnread(null));
      scope.setErrorHandler((error, _request, reply) => this.refuse(reply, error));
      for (const method of METHODS)
        this.route(
          scope,
          method,
          kinds.filter((kind) => kind.method === method),
        );
      scope.options('/data/*', { config: { access: anyone } }, (_request, reply) => void reply.headers(OFFER).send());
      done();
    });
  }

  private route(scope: FastifyInstance, method: string, kinds: readonly DataRequest[]): void {
    scope.route({
      method,
      url: '/data/*',
      exposeHeadRoute: false,
      config: {
        access: capabilityHolder(this.point, this.settings, this.placement, (request) => kindOf(kinds, request)),
      },
      handler: (request, reply) => {
        this.serve(kindOf(kinds, request), request, reply).catch((error: unknown) => this.refuse(reply, error));
      },
    });
  }

  private async serve(kind: DataRequest, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const caller = request.caller as Admitted | Relayed;
    if ('elsewhere' in caller) return this.relay.pass(caller.elsewhere, request.url, request, reply);
    const { if: conditions } = request.headers;
    if (conditions !== undefined) await this.ifHeader.check(caller, String(conditions));
    await kind.handle(caller, request, reply);
  }

  private refuse(reply: FastifyReply, error: unknown): void {
    const problem = doorProblemOf(error, this.log, reply.request.id);
    const permit = (reply.request.caller as Partial<Admitted> | undefined)?.permit;
    sendRefusal(reply, permit ? this.point.refused(permit, problem) : problem);
  }
}
