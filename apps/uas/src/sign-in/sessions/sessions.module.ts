import { Global, Module } from '@nestjs/common';
import { SessionReader } from '#service-api';
import { LdapModule } from '../ldap/ldap.module.js';
import { ServiceSecretsModule } from '../service-secrets/service-secrets.module.js';
import { OwnPasswordResolver } from './own-password.resolver.js';
import { SessionsController } from './sessions.controller.js';
import { SessionsResolver } from './sessions.resolver.js';
import { SessionsService } from './sessions.service.js';
import { SignInLimits } from './sign-in-limits.js';
import { SignInRecord } from './sign-in-record.js';
import { SignIn } from './sign-in.js';

@Global()
@Module({
  imports: [LdapModule, ServiceSecretsModule],
  controllers: [SessionsController],
  providers: [
    SignIn,
    SignInLimits,
    SignInRecord,
    SessionsService,
    SessionsResolver,
    OwnPasswordResolver,
    { provide: SessionReader, useExisting: SessionsService },
  ],
  exports: [SignIn, SessionsService],
})
export class SessionsModule {}
