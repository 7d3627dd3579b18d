import { Module } from '@nestjs/common';
import { TrustModule } from '../../trust/trust.module.js';
import { IdentitiesController } from './identities.controller.js';
import { Identities } from './identities.js';
import { Recipients } from './recipients.js';

@Module({
  imports: [TrustModule],
  controllers: [IdentitiesController],
  providers: [Identities, Recipients],
  exports: [Identities],
})
export class IdentitiesModule {}
