import { Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { acceptForms, sendPage } from '#pages';
import { type AccessRule, Log, problemOf, sendProblem } from '#service';
import { DcIdentity } from '../../control/enrolment/enrolment.js';
import { ServedElsewhere } from '../../control/placement/placement.js';
import { type Visit, visitOf } from '../../enforcement/access-log/access-record.js';
import { EnforcementPoint } from '../../enforcement/enforcement-point.js';
import { redirectTo } from '../http/redirect.js';
import { sendRefusal } from '../http/refusal.js';
import { Relay } from '../http/relay.js';
import { type AdmittedLink, namesFolder, type OpenedLink, openLink } from './opened-link.js';
import { refusalPage } from './pages/refusals.js';
import { Resharing } from './resharing.js';
import { SharedFiles } from './shared-files.js';
import { SharedFolders } from './shared-folders.js';
import { VisitorSignIn } from './visitor-sign-in.js';

function isBrowser({ headers, method }: FastifyRequest): boolean {
  return method !== 'PUT' && (headers.accept ?? '').includes('text/html');
}

/** `/s/{secret}`: share links, for browsers and programs. */
@Injectable()
export class ShareDoor implements OnModuleInit {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly point: EnforcementPoint,
    private readonly files: SharedFiles,
    private readonly folders: SharedFolders,
    private readonly resharing: Resharing,
    private readonly signIn: VisitorSignIn,
    private readonly relay: Relay,
    private readonly identity: DcIdentity,
    private readonly log: Log,
  ) {}

  onModuleInit(): void {
    const server = this.host.httpAdapter.getInstance<FastifyInstance>();
    void server.register((scope, _options, done) => {
      scope.removeAllContentTypeParsers();
      scope.addContentTypeParser('*', (_request, _body, leaveUnread) => leaveUnread(null));
      this.route(scope, ['GET', 'HEAD', 'PUT']);
      done();
    });
    void server.register((scope, _options, done) => {
      acceptForms(scope);
      this.route(scope, ['POST']);
      this.signIn.addTo(scope);
      done();
    });
  }

  private route(scope: FastifyInstance, method: string[]): void {
    const access: AccessRule<OpenedLink> = {
      name: 'share link holder',
      authenticate: (request) => ({ ...openLink(this.point, request.url), ticket: this.signIn.ticketOf(request) }),
    };
    scope.setErrorHandler((error, _request, reply) => this.refuse(reply, error));
    scope.route({
      method,
      url: '/s/*',
      exposeHeadRoute: false,
      config: { access },
      handler: (request, reply) => {
        this.serve(request.caller as OpenedLink, request, reply)
          .catch((error: unknown) => this.passOn(error, request, reply))
          .catch((error: unknown) => this.refuse(reply, error));
      },
    });
  }

  private async serve(link: OpenedLink, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { method } = request;
    const { name, query, chain } = link;
    const admit = async (operation: Visit['operation']): Promise<AdmittedLink> => {
      const visit = visitOf(request, { door: 'share', namespace: chain.namespace, name, operation });
      link.permit = await this.point.admit({ chain }, visit, link.ticket);
      return { ...link, permit: link.permit };
    };
    if (method === 'PUT') return this.files.put(await admit('write'), request, reply);
    if (method === 'POST') return this.resharing.passOn(await admit('head'), request, reply);
    if (query.has('sign-in') && chain.identities.length > 0) return void this.signIn.begin(link, reply);
    if (namesFolder(name)) return this.folders.show(await admit('list'), request, reply);
    if (query.has('about')) return this.files.describe(await admit('head'), reply);
    if (method === 'HEAD') return this.files.head(await admit('head'), request, reply);
    return this.files.get(await admit('read'), request, reply);
  }

  /** A browser's pages and cookies belong to one DC, so it is sent there. Programs are relayed: few follow a redirect. */
  private passOn(error: unknown, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    if (!(error instanceof ServedElsewhere)) throw error;
    if (isBrowser(request) || request.method === 'POST') throw redirectTo(error.replica, request);
    return this.relay.pass(error.replica, request.url, request, reply);
  }

  private refuse(reply: FastifyReply, error: unknown): void {
    const { request } = reply;
    const link = request.caller as OpenedLink | undefined;
    const cause = problemOf(error, this.log, request.id);
    const problem = link?.permit ? this.point.refused(link.permit, cause) : cause;
    if (request.method === 'PUT' || reply.raw.headersSent) return sendRefusal(reply, problem);
    if (link && problem.code === 'identity_required' && isBrowser(request)) return void this.signIn.begin(link, reply);
    // A Basic challenge, as `/data` gives, would make a browser ask for a password.
    void reply.headers({
      'hansa-error': problem.code,
      ...(problem.status === 401 && { 'www-authenticate': 'Hansa-Link' }),
    });
    if (!isBrowser(request)) return sendProblem(reply, problem);
    void sendPage(
      reply.code(problem.status).headers(problem.headers),
      this.identity.domain,
      refusalPage(problem, link),
    );
  }
}
