import { Injectable } from '@nestjs/common';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { sendPage } from '#pages';
import { isProblem, Problem, validate } from '#problem';
import { randomToken } from '#secrets';
import { anyone, ServiceSettings } from '#service';
import { MAX_PASSWORD_LENGTH } from '../../../settings/password-rule.js';
import { SignIn } from '../../sessions/sign-in.js';
import { UpstreamSignIn } from '../../upstream-oidc/upstream-sign-in.js';
import { signedInPage, type SignInForm, signInPage } from '../pages/sign-in.js';
import { BrowserSignIn, localPathSchema } from './browser-sign-in.js';
import { Cookies } from './cookies.js';
import { Forms } from './forms.js';

const SIGNED_IN = '/signed-in';
const UPSTREAM_SECONDS = 900;

const returnSchema = z.object({ return_to: localPathSchema.default(SIGNED_IN) });
const passwordFormSchema = returnSchema.extend({
  username: z.string().max(512).trim(),
  password: z.string().max(MAX_PASSWORD_LENGTH),
});

interface OfProvider {
  Params: { id: string };
}

@Injectable()
export class SignInRoutes {
  constructor(
    private readonly browser: BrowserSignIn,
    private readonly cookies: Cookies,
    private readonly forms: Forms,
    private readonly settings: ServiceSettings,
    private readonly signIn: SignIn,
    private readonly upstream: UpstreamSignIn,
  ) {}

  addTo(server: FastifyInstance): void {
    const open = { config: { access: anyone } };
    server.get('/sign-in', open, async (request, reply) =>
      this.showForm(reply, { returnTo: validate(returnSchema, request.query, 'The address').return_to }),
    );
    server.post('/sign-in', open, (request, reply) => this.withPassword(request, reply));
    server.post<OfProvider>('/sign-in/upstream/:id', open, (request, reply) => this.leave(request, reply));
    server.get<OfProvider>('/sign-in/upstream/:id/callback', open, (request, reply) => this.comeBack(request, reply));
    server.get(SIGNED_IN, open, async (request, reply) => {
      const session = await this.browser.current(request);
      if (!session) return this.browser.ask(reply, SIGNED_IN);
      return sendPage(reply, this.settings.domain, signedInPage(this.settings.url, session.user));
    });
  }

  private showForm(reply: FastifyReply, form: Pick<SignInForm, 'returnTo' | 'username' | 'refusal'>): FastifyReply {
    const { url, domain } = this.settings;
    const guard = this.forms.guard(reply.request, reply);
    return sendPage(reply, domain, signInPage({ ...form, url, guard, providers: this.upstream.providers() }));
  }

  /** A refusal shows the form again, so that the user can try another way and still get where they were going. */
  private showRefusal(reply: FastifyReply, error: unknown, returnTo: string, username?: string): FastifyReply {
    if (!isProblem(error)) throw error;
    void reply.code(error.status).headers(error.headers);
    return this.showForm(reply, { returnTo, username, refusal: error.message });
  }

  private async withPassword(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { return_to: returnTo, username, password } = this.forms.read(request, passwordFormSchema);
    try {
      const way = { method: 'password', claimed: this.signIn.principalOrNull(username) } as const;
      return await this.browser.complete(reply, way, returnTo, () =>
        this.signIn.withPassword({ username, password }, request.ip),
      );
    } catch (error) {
      return this.showRefusal(reply, error, returnTo, username);
    }
  }

  private async leave(request: FastifyRequest<OfProvider>, reply: FastifyReply): Promise<FastifyReply> {
    const { return_to: returnTo } = this.forms.read(request, returnSchema);
    try {
      const { url, binding } = await this.upstream.begin(request.params.id, randomToken('hansa_state'));
      this.cookies.write(reply, 'upstream', binding, UPSTREAM_SECONDS);
      // Percent-encoding could triple the path, and pass what a cookie holds.
      this.cookies.write(reply, 'return', Buffer.from(returnTo).toString('base64url'), UPSTREAM_SECONDS);
      return reply.redirect(url, 303);
    } catch (error) {
      return this.showRefusal(reply, error, returnTo);
    }
  }

  private async comeBack(request: FastifyRequest<OfProvider>, reply: FastifyReply): Promise<FastifyReply> {
    const binding = this.cookies.read(request, 'upstream');
    const path = Buffer.from(this.cookies.read(request, 'return') ?? '', 'base64url').toString();
    const returnTo = localPathSchema.catch(SIGNED_IN).parse(path);
    this.cookies.write(reply, 'upstream', '', 0);
    try {
      return await this.browser.complete(reply, { method: 'oidc' }, returnTo, async () => {
        if (binding === undefined) {
          throw new Problem('bad_login', 'That sign-in took too long, or began in another browser. Sign in again.');
        }
        return this.upstream.finish(request.params.id, new URL(this.settings.url + request.url), binding);
      });
    } catch (error) {
      return this.showRefusal(reply, error, returnTo);
    }
  }
}
