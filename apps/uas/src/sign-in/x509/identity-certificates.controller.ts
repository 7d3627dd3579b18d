import { Body, Controller, Header, Headers, HttpCode, Ip, Post } from '@nestjs/common';
import { z } from 'zod';
import type { CertifiedIdentity } from '#pki';
import { Problem, validate } from '#problem';
import { Access, Caller } from '#service';
import { type Session, signedIn } from '#service-api';
import { type NewSession, SessionsService } from '../sessions/sessions.service.js';
import { CertificateAuthority, type NewCertificate } from './certificate-authority.js';
import { certificateHolder } from './client-certificates.js';

export const certificateRequestSchema = z.object({ csr: z.string() });

@Controller()
export class IdentityCertificatesController {
  constructor(
    private readonly authority: CertificateAuthority,
    private readonly sessions: SessionsService,
  ) {}

  @Post('/v1/identity-certificates')
  @HttpCode(200)
  @Access(signedIn)
  issue(@Caller() session: Session, @Body() body: unknown): Promise<NewCertificate> {
    return this.authority.issueIdentity(session, validate(certificateRequestSchema, body, 'The request').csr);
  }

  @Post('/v1/sessions/certificate')
  @HttpCode(200)
  @Header('cache-control', 'no-store')
  @Access(certificateHolder)
  signIn(
    @Caller() { user, expiresAt }: CertifiedIdentity,
    @Ip() address: string,
    @Headers('user-agent') userAgent?: string,
  ): Promise<NewSession> {
    // The session is counted from when it is stored, which is a moment from now.
    const seconds = Math.floor(expiresAt - Date.now() / 1000) - 1;
    if (seconds < 1)
      throw new Problem('bad_login', 'The certificate is expiring. Sign in another way, and request a new one.');
    return this.sessions.begin(user, { method: 'certificate', address, userAgent, seconds });
  }
}
