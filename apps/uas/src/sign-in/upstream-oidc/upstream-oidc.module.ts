import { Module } from '@nestjs/common';
import { ExternalIdentitiesModule } from '../../directory/external-identities/external-identities.module.js';
import { UpstreamClients } from './upstream-clients.js';
import { UpstreamSignIn } from './upstream-sign-in.js';

@Module({
  imports: [ExternalIdentitiesModule],
  providers: [UpstreamClients, UpstreamSignIn],
  exports: [UpstreamSignIn],
})
export class UpstreamOidcModule {}
