import type { FastifyRequest } from 'fastify';
import type { AccessRule, Locate } from '#service';
import type { Attempt, Proof } from './attempt.js';
import { type NewSession, SessionsService } from './sessions.service.js';

/** The rule of a route whose proof comes before the body. Its caller is the new session. */
export function signingIn(
  name: string,
  method: Attempt['method'],
  prove: (request: FastifyRequest, locate: Locate) => Promise<Proof>,
): AccessRule<NewSession> {
  return {
    name,
    authenticate: (request, locate) => locate(SessionsService).begin({ method, request }, () => prove(request, locate)),
  };
}
