import { createHash, randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { parse, serialize } from 'cookie';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import {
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
import { anyone, ServiceSettings } from '#service';
import { TICKET_SECONDS } from '#service-api';
import { DcIdentity } from '../../control/enrolment/enrolment.js';
import { namesFolder, type OpenedLink, pathOf } from './opened-link.js';
import { homeDomainPage } from './pages/refusals.js';

const FINISH_PATH = `${VISITOR_PATHS.dc}/finish`;

const returnSchema = z.object({
  ticket: z.string().regex(/^[\w.-]{1,3900}$/),
  state: z.string().regex(/^[\w-]{22}$/),
});

/** The DC's end of a visitor's trip to their own domain, and the cookie that they keep from it. */
@Injectable()
export class VisitorSignIn {
  private readonly secure: boolean;
  private readonly prefix: string;

  constructor(
    private readonly identity: DcIdentity,
    private readonly settings: ServiceSettings,
    private readonly vault: Vault,
  ) {
    this.secure = settings.url.startsWith('https:');
    // Browsers do not keep cookies apart by port, so DCs on one host need names of their own.
    this.prefix = `hansa_${createHash('sha256').update(settings.url).digest('hex').slice(0, 12)}`;
  }

  ticketOf({ headers }: FastifyRequest): string | undefined {
    return headers['hansa-identity']?.toString() ?? parse(headers.cookie ?? '')[this.ticketCookie().name];
  }

  /** The link stays here, in a sealed cookie. Only the state travels. */
  begin(link: OpenedLink, reply: FastifyReply): FastifyReply {
    const state = randomBytes(16).toString('base64url');
    const sealed = this.vault.seal(
      `visit ${state}`,
      Buffer.from(JSON.stringify([link.secret, link.below, namesFolder(link.name)])),
    );
    this.write(reply, this.visitCookie(state), sealed.toString('base64url'), VISITOR_SIGN_IN_SECONDS);
    const { identities } = link.chain;
    const action = this.identity.securityManager + VISITOR_PATHS.securityManager;
    const fields = { dc: this.settings.url, state, principals: identities.join(' ') };
    const domain = identities.find((one) => !one.startsWith('vgroup:'))?.split('@')[1];
    if (domain === undefined) return sendPage(reply, this.identity.domain, homeDomainPage(identities, action, fields));
    return sendOnward(reply, `${action}?${new URLSearchParams({ ...fields, domain }).toString()}`);
  }

  addTo(scope: FastifyInstance): void {
    const open = { config: { access: anyone } };
    // A POST from another site comes without our SameSite cookies. Posted again from here, it has them.
    scope.post(VISITOR_PATHS.dc, open, async (request, reply) =>
      sendPage(
        reply,
        this.identity.domain,
        relayPage(FINISH_PATH, validate(returnSchema, fieldsOf(request), 'The form')),
      ),
    );
    scope.post(FINISH_PATH, open, async (request, reply) => this.finish(request, reply));
  }

  /** Only the browser that began has the state's cookie, so nobody can sign another in. Each use verifies the ticket. */
  private finish(request: FastifyRequest, reply: FastifyReply): FastifyReply {
    const { ticket, state } = validate(returnSchema, fieldsOf(request), 'The form');
    const visit = this.visitCookie(state);
    const path = this.destination(state, parse(request.headers.cookie ?? '')[visit.name] ?? '');
    this.write(reply, visit, '', 0);
    this.write(reply, this.ticketCookie(), ticket, TICKET_SECONDS);
    return sendOnward(reply, path);
  }

  private destination(state: string, sealed: string): string {
    try {
      const text = this.vault.unseal(`visit ${state}`, Buffer.from(sealed, 'base64url')).toString();
      const [secret, below, folder] = JSON.parse(text) as [string, string, boolean];
      // A download would leave the browser on the last page of the sign-in.
      return pathOf({ secret }, below) + (folder ? '' : '?about');
    } catch {
      throw new Problem('forbidden', SIGN_IN_LAPSED);
    }
  }

  private ticketCookie(): CookiePlace {
    return { name: `${this.secure ? '__Secure-' : ''}${this.prefix}_ticket`, path: '/s/' };
  }

  /** One for each trip, so that tabs do not disturb each other. `__Host-` stops a neighbouring subdomain from planting it. */
  private visitCookie(state: string): CookiePlace {
    const name = `${this.prefix}_visit_${state.slice(0, 8)}`;
    return this.secure ? { name: `__Host-${name}`, path: '/' } : { name, path: VISITOR_PATHS.dc };
  }

  private write(reply: FastifyReply, { name, path }: CookiePlace, value: string, maxAge: number): void {
    void reply.header(
      'set-cookie',
      serialize(name, value, { path, maxAge, secure: this.secure, httpOnly: true, sameSite: 'lax' }),
    );
  }
}

interface CookiePlace {
  name: string;
  path: string;
}
