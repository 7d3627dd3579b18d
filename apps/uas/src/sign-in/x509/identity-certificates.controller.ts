import { Body, Controller, Header, HttpCode, Post } from '@nestjs/common';
import { z } from 'zod';
import { validate } from '#problem';
import { Access, Caller } from '#service';
import { type Session, signedIn } from '#service-api';
import type { NewSession } from '../sessions/sessions.service.js';
import { CertificateAuthority, type NewCertificate } from './certificate-authority.js';
import { certificateHolder } from './client-certificates.js';

export const certificateRequestSchema = z.object({ csr: z.string() });

@Controller()
export class IdentityCertificatesController {
  constructor(private readonly authority: CertificateAuthority) {}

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
  signIn(@Caller() session: NewSession): NewSession {
    return session;
  }
}
