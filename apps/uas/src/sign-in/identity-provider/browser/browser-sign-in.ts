import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { isProblem, validate } from '#problem';
import { ServiceSettings } from '#service';
import type { Session } from '#service-api';
import type { Attempt } from '../../sessions/attempt.js';
import { SessionsService } from '../../sessions/sessions.service.js';
import { Cookies } from './cookies.js';

/** It is put after the UAS's own URL, so it cannot lead to another origin. */
export const localPathSchema = z
  .string()
  .max(2048)
  .regex(/^\/(?![/\\])[!-~]*$/, 'expected a percent-encoded path on this service');

/** The session that a browser holds in a cookie. It opens pages only: no API accepts the cookie. */
@Injectable()
export class BrowserSignIn {
  constructor(
    private readonly cookies: Cookies,
    private readonly sessions: SessionsService,
    private readonly settings: ServiceSettings,
  ) {}

  /** Who is signed in in this browser. */
  async current(request: Pick<FastifyRequest, 'headers'>): Promise<Session | undefined> {
    const token = this.cookies.read(request, 'session');
    if (token === undefined) return undefined;
    try {
      return await this.sessions.read(token);
    } catch (error) {
      if (isProblem(error, 'bad_login')) return undefined;
      throw error;
    }
  }

  /** Sends the browser to sign in, and then back to `path`, which is below the UAS's URL and may have a query. */
  ask(reply: FastifyReply, path: string): FastifyReply {
    const query = new URLSearchParams({ return_to: validate(localPathSchema, path, 'The path to come back to') });
    return reply.header('cache-control', 'no-store').redirect(`${this.settings.url}/sign-in?${query.toString()}`, 303);
  }

  /** For the sign-in pages. If `prove` gives a user, the new session replaces the browser's earlier one. */
  async complete(
    reply: FastifyReply,
    way: Pick<Attempt, 'method' | 'claimed'>,
    path: string,
    prove: () => Promise<string>,
  ): Promise<FastifyReply> {
    const { request } = reply;
    const { token, expiresAt } = await this.sessions.begin({ ...way, request, inBrowser: true }, async () => ({
      user: await prove(),
    }));
    await this.end(request);
    this.cookies.write(reply, 'session', token, expiresAt - Math.floor(Date.now() / 1000));
    return reply.header('cache-control', 'no-store').redirect(this.settings.url + path, 303);
  }

  async end(request: Pick<FastifyRequest, 'headers'>): Promise<void> {
    const session = await this.current(request);
    if (session) await this.sessions.end(session);
  }
}
