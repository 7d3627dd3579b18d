import rateLimit from '@fastify/rate-limit';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance } from 'fastify';
import { sendPage } from '#pages';
import { Problem } from '#problem';
import { Log, problemOf, ServiceSettings } from '#service';
import { SignInRoutes } from './browser/sign-in.routes.js';
import { errorPage } from './pages/sign-in.js';
import { InteractionRoutes } from './provider/interaction.routes.js';
import { ProviderRoutes } from './provider/provider.routes.js';

const MAX_REQUESTS_PER_MINUTE = 600;
const FORM = 'application/x-www-form-urlencoded';
const MAX_FORM_BYTES = 32 * 1024;

/** Mounts the routes in Fastify scopes of their own, so that the APIs go on refusing forms and answering in JSON. */
@Injectable()
export class BrowserRoutes implements OnModuleInit {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly interactions: InteractionRoutes,
    private readonly log: Log,
    private readonly provider: ProviderRoutes,
    private readonly settings: ServiceSettings,
    private readonly signIn: SignInRoutes,
  ) {}

  onModuleInit(): void {
    const server = this.host.httpAdapter.getInstance<FastifyInstance>();
    void server.register(async (scope) => {
      // Strangers can start sign-ins, each of which is stored for a while, and guess at device codes.
      await scope.register(rateLimit, {
        max: MAX_REQUESTS_PER_MINUTE,
        timeWindow: 60_000,
        errorResponseBuilder: (_request, { after }) =>
          new Problem('rate_limited', `There have been too many requests from your address. Try again in ${after}.`),
      });
      this.provider.addTo(scope);
    });
    void server.register((scope, _options, done) => {
      scope.removeAllContentTypeParsers();
      scope.addContentTypeParser(FORM, { parseAs: 'string', bodyLimit: MAX_FORM_BYTES }, (_request, body, parsed) =>
        parsed(null, body),
      );
      scope.setErrorHandler((error, request, reply) => {
        const { status, headers, message } = problemOf(error, this.log, request.id);
        return sendPage(reply.code(status).headers(headers), this.settings.domain, errorPage(message));
      });
      this.signIn.addTo(scope);
      this.interactions.addTo(scope);
      done();
    });
  }
}
