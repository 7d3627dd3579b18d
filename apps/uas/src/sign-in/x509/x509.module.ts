import { Module } from '@nestjs/common';
import { CertificateAuthority } from './certificate-authority.js';
import { IdentityCertificatesController } from './identity-certificates.controller.js';
import { ServerCertificatesResolver } from './server-certificates.resolver.js';

@Module({
  controllers: [IdentityCertificatesController],
  providers: [CertificateAuthority, ServerCertificatesResolver],
})
export class X509Module {}
