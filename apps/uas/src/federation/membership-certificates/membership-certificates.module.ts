import { Module } from '@nestjs/common';
import { CertificateIssuer } from './certificate-issuer.js';

@Module({ providers: [CertificateIssuer], exports: [CertificateIssuer] })
export class MembershipCertificatesModule {}
