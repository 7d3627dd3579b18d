import { Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { LIMITS } from '#capability';
import { Database } from '#database';
import { unixNow } from '#federation';
import { domainSchema, principalSchema } from '#names';
import {
  acceptForms,
  failurePage,
  fieldsOf,
  relayPage,
  sendOnward,
  sendPage,
  SIGN_IN_LAPSED,
  VISITOR_PATHS,
  VISITOR_SIGN_IN_SECONDS,
} from '#pages';
import { Problem, validate } from '#problem';
import { Vault } from '#secrets';
import { anyone, Log, problemOf, ServiceSettings } from '#service';
import { LOCATE_DOMAIN, OwnServices } from '#service-api';
import { IdentityTickets } from '../identity-tickets/identity-tickets.js';

const SEALED_AS = 'visitor sign-in';

const departureSchema = z.object({
  dc: z.string().max(2048),
  state: z.string().regex(/^[\w-]{1,128}$/),
  // People who are asked for their domain often give their whole user name.
  domain: z
    .string()
    .transform((text) => text.slice(text.lastIndexOf('@') + 1).trim())
    .pipe(domainSchema),
  principals: z
    .string()
    .transform((text) => text.split(' '))
    .pipe(z.array(principalSchema).max(LIMITS.links)),
});
const returnSchema = z.object({ assertion: z.string(), state: z.string() });

/** What is needed when the visitor comes back. It travels with them, sealed. */
interface Journey {
  dc: string;
  state: string;
  principals: string[];
  exp: number;
}

/** Sends a DC's visitor to their own domain, and trades the assertion they bring back for an identity ticket. */
@Injectable()
export class VisitorSignInRoutes implements OnModuleInit {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly database: Database,
    private readonly services: OwnServices,
    private readonly tickets: IdentityTickets,
    private readonly vault: Vault,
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
      const open = { config: { access: anyone } };
      scope.get(VISITOR_PATHS.securityManager, open, (request, reply) => this.depart(request, reply));
      scope.post(VISITOR_PATHS.securityManager, open, (request, reply) => this.comeBack(request, reply));
      done();
    });
  }

  private async depart(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { dc, state, domain, principals } = validate(departureSchema, request.query, 'The address');
    await this.checkOwnDc(dc);
    const { url } = await this.services.call(LOCATE_DOMAIN, { domain });
    const journey: Journey = { dc, state, principals, exp: unixNow() + VISITOR_SIGN_IN_SECONDS };
    const groups = principals.filter((one) => one.startsWith('group:') && one.endsWith(`@${domain}`));
    const query = new URLSearchParams({
      audience: this.settings.domain,
      state: this.vault.seal(SEALED_AS, Buffer.from(JSON.stringify(journey))).toString('base64url'),
      ...(groups.length > 0 && { groups: groups.join(' ') }),
    });
    return sendOnward(reply, `${url}${VISITOR_PATHS.uas}?${query.toString()}`);
  }

  /** Anyone can post this. It is the DC that knows whether this browser began the journey. */
  private async comeBack(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const form = validate(returnSchema, fieldsOf(request), 'The form');
    const journey = this.open(form.state);
    if (!journey || journey.exp <= unixNow()) throw new Problem('invalid_request', SIGN_IN_LAPSED);
    await this.checkOwnDc(journey.dc);
    const { ticket } = await this.tickets.issue(form.assertion, journey.principals);
    return sendPage(
      reply,
      this.settings.domain,
      relayPage(journey.dc + VISITOR_PATHS.dc, { ticket, state: journey.state }),
    );
  }

  private open(sealed: string): Journey | undefined {
    try {
      return JSON.parse(this.vault.unseal(SEALED_AS, Buffer.from(sealed, 'base64url')).toString()) as Journey;
    } catch {
      return undefined;
    }
  }

  private async checkOwnDc(url: string): Promise<void> {
    const dcs = await this.database.rows<{ url: string | null }>('SELECT url FROM dcs WHERE retired_at IS NULL');
    if (dcs.some((dc) => dc.url === url)) return;
    throw new Problem(
      'forbidden',
      `The address to come back to is not a DC of ${this.settings.domain}. Open the link that you were given.`,
    );
  }
}
