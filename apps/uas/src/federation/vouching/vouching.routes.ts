import { Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { LIMITS } from '#capability';
import { domainSchema, principalSchema } from '#names';
import { acceptForms, failurePage, hiddenFields, html, relayPage, sendOnward, sendPage, VISITOR_PATHS } from '#pages';
import { Problem, validate } from '#problem';
import { anyone, Log, problemOf, ServiceSettings } from '#service';
import { BrowserSignIn } from '../../sign-in/identity-provider/browser/browser-sign-in.js';
import { Forms } from '../../sign-in/identity-provider/browser/forms.js';
import { AssertionsService } from '../assertions/assertions.service.js';
import { DomainLocator } from '../exchange/domain-locator.js';
import { vouchingPage } from './vouching-page.js';

const querySchema = z.object({
  audience: domainSchema,
  state: z.string().regex(/^[\w-]{1,1800}$/),
  groups: z
    .string()
    .transform((text) => text.split(' '))
    .pipe(z.array(principalSchema).max(LIMITS.links))
    .default([]),
});

/** Tells a domain's Security Manager who this browser's user is, once the user has agreed. */
@Injectable()
export class VouchingRoutes implements OnModuleInit {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly browser: BrowserSignIn,
    private readonly forms: Forms,
    private readonly assertions: AssertionsService,
    private readonly locator: DomainLocator,
    private readonly settings: ServiceSettings,
    private readonly log: Log,
  ) {}

  onModuleInit(): void {
    void this.host.httpAdapter.getInstance<FastifyInstance>().register((scope, _options, done) => {
      acceptForms(scope);
      scope.setErrorHandler((error, request, reply) => {
        const { status, message } = problemOf(error, this.log, request.id);
        return sendPage(reply.code(status), this.settings.domain, failurePage(message));
      });
      scope.route({
        method: ['GET', 'POST'],
        url: VISITOR_PATHS.uas,
        config: { access: anyone },
        handler: (request, reply) => this.vouch(request, reply),
      });
      done();
    });
  }

  private async vouch(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { domain, url } = this.settings;
    const { audience, state, groups } = validate(querySchema, request.query, 'The address');
    const session = await this.browser.current(request);
    if (!session) return this.browser.ask(reply, request.url);
    const { user } = session;
    const securityManager = await this.securityManagerOf(audience);
    if (request.method !== 'POST') {
      const guard = html`${this.forms.guard(request, reply)}${hiddenFields({ user })}`;
      const switchUrl = `${url}/sign-in?${new URLSearchParams({ return_to: request.url }).toString()}`;
      return sendPage(
        reply,
        domain,
        vouchingPage({ guard, user, audience, groups: audience === domain ? 'all' : groups, switchUrl }),
      );
    }
    // Another tab may have signed in as someone whom the page did not show.
    if (this.forms.read(request, z.object({ user: z.string() })).user !== user)
      return sendOnward(reply, url + request.url);
    const { assertion } = await this.assertions.issue(user, audience, groups);
    return sendPage(reply, domain, relayPage(securityManager + VISITOR_PATHS.securityManager, { assertion, state }));
  }

  /** From the domain's signed descriptor. An address in the query would let anyone collect assertions. */
  private async securityManagerOf(name: string): Promise<string> {
    const { securityManager } = (await this.locator.locate(name)).services;
    if (securityManager !== undefined) return securityManager;
    throw new Problem(
      'not_found',
      `${name} has no Security Manager, and so no links. Open the link that you were given.`,
    );
  }
}
