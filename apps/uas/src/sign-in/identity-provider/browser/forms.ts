import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { z } from 'zod';
import { type Html, html } from '#pages';
import { Problem, validate } from '#problem';
import { randomToken, sameSecret } from '#secrets';
import { ServiceSettings } from '#service';
import { Cookies } from './cookies.js';

/** Keeps other sites from sending our forms: each carries a token that is also in a cookie. */
@Injectable()
export class Forms {
  constructor(
    private readonly cookies: Cookies,
    private readonly settings: ServiceSettings,
  ) {}

  /** The hidden field that every form needs. */
  guard(request: FastifyRequest, reply: FastifyReply): Html {
    const token = this.cookies.read(request, 'form') ?? randomToken('hansa_form');
    this.cookies.write(reply, 'form', token);
    return html`<input type="hidden" name="form_token" value="${token}" />`;
  }

  read<T>(request: FastifyRequest, schema: z.ZodType<T>): T {
    const fields = new URLSearchParams(typeof request.body === 'string' ? request.body : '');
    const expected = this.cookies.read(request, 'form');
    // A page on another port of this host can set our cookies, but cannot forge its origin.
    const { origin } = request.headers;
    const foreign = origin !== undefined && origin !== new URL(this.settings.url).origin;
    if (foreign || expected === undefined || !sameSecret(fields.get('form_token') ?? '', expected)) {
      const cure = `Allow cookies for ${this.settings.url}, open the page again at that address, and repeat.`;
      throw new Problem('forbidden', `The form is out of date, or came from another site. ${cure}`);
    }
    return validate(schema, Object.fromEntries(fields), 'The form');
  }
}
