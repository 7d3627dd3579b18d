import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { canonicalPrincipal } from '#names';
import { fieldsOf, sendPage } from '#pages';
import { isProblem, Problem, validate } from '#problem';
import { OwnDomainOutbound, ServiceSettings } from '#service';
import { DcIdentity } from '../../control/enrolment/enrolment.js';
import { type AdmittedLink, mayReshare } from './opened-link.js';
import { passedOnPage, passOnAgainPage } from './pages/pass-on.js';

const formSchema = z.object({ to: z.string().max(512).trim(), reshare: z.literal('yes').optional() });
const answerSchema = z.object({ url: z.string(), expiresAt: z.number() });

function recipientOf(text: string): string {
  if (text.includes('@')) return canonicalPrincipal(text.includes(':') ? text : `user:${text}`);
  throw new Problem('invalid_name', 'The name has no domain. Give all of it, as in name@their-domain.example.');
}

/** Relays the "pass it on" form to the Security Manager, which alone can attest a hand-over. */
@Injectable()
export class Resharing {
  constructor(
    private readonly outbound: OwnDomainOutbound,
    private readonly identity: DcIdentity,
    private readonly settings: ServiceSettings,
  ) {}

  async passOn(link: AdmittedLink, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    // Whoever made the link knows its secret, and a page on a neighbouring host is sent our cookies.
    if (request.headers.origin !== new URL(this.settings.url).origin) {
      throw new Problem(
        'forbidden',
        `The form came from another site. Open the link at ${this.settings.url}, and repeat.`,
      );
    }
    if (!mayReshare(link))
      throw new Problem('not_delegable', 'This link cannot be passed on. Ask whoever shared it for another.');
    const form = validate(formSchema, fieldsOf(request), 'The form');
    const { domain, securityManager } = this.identity;
    try {
      const to = recipientOf(form.to);
      const body = { secret: link.secret, ticket: link.ticket, to, reshare: form.reshare !== undefined };
      const made = await this.outbound.json({ url: `${securityManager}/v1/share-links/reshares`, body }, answerSchema);
      void sendPage(reply, domain, passedOnPage(link, to, made));
    } catch (error) {
      if (!isProblem(error) || error.status !== 400) throw error;
      void sendPage(reply.code(error.status), domain, passOnAgainPage(link, form.to, error.message));
    }
  }
}
