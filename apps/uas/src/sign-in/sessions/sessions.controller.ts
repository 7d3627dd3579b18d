import { Body, Controller, Delete, Header, HttpCode, Post, Req } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { validate } from '#problem';
import { Access, anyone, Caller } from '#service';
import { fromService, READ_SESSION, type Session, signedIn } from '#service-api';
import { MAX_PASSWORD_LENGTH } from '../../settings/password-rule.js';
import { looksLikeSecret, ServiceSecretsService } from '../service-secrets/service-secrets.service.js';
import { type NewSession, SessionsService } from './sessions.service.js';
import { SignIn } from './sign-in.js';

export const signInSchema = z.object({ username: z.string().max(512), password: z.string().max(MAX_PASSWORD_LENGTH) });

@Controller()
export class SessionsController {
  constructor(
    private readonly sessions: SessionsService,
    private readonly signIn: SignIn,
    private readonly secrets: ServiceSecretsService,
  ) {}

  @Post('/v1/sessions')
  @HttpCode(200)
  @Header('cache-control', 'no-store')
  @Access(anyone)
  begin(@Body() body: unknown, @Req() request: FastifyRequest): Promise<NewSession> {
    const given = validate(signInSchema, body, 'The sign-in');
    const claimed = this.signIn.principalOrNull(given.username);
    const method = looksLikeSecret(given.password) ? 'secret' : 'password';
    return this.sessions.begin({ method, request, claimed }, async () => {
      // A secret cannot be guessed, so nobody's wrong guesses lock a program out.
      const secret = await this.secrets.find(claimed, given.password);
      return secret
        ? { user: secret.user, secret: secret.id }
        : { user: await this.signIn.withPassword(given, request.ip) };
    });
  }

  @Delete('/v1/sessions/current')
  @HttpCode(204)
  @Access(signedIn)
  end(@Caller() session: Session): Promise<void> {
    return this.sessions.end(session);
  }

  @Post(READ_SESSION.path)
  @HttpCode(200)
  @Access(fromService('aas', 'securityManager'))
  read(@Body() body: unknown): Promise<Session> {
    return this.sessions.read(validate(READ_SESSION.request, body, 'The request').token);
  }
}
