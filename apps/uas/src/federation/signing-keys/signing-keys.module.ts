import { Module } from '@nestjs/common';
import { MembershipCertificatesModule } from '../membership-certificates/membership-certificates.module.js';
import { SigningKeysResolver } from './signing-keys.resolver.js';
import { SigningKeysService } from './signing-keys.service.js';

@Module({ imports: [MembershipCertificatesModule], providers: [SigningKeysService, SigningKeysResolver] })
export class SigningKeysModule {}
