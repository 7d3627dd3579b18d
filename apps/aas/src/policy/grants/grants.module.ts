import { Module } from '@nestjs/common';
import { TrustModule } from '../../trust/trust.module.js';
import { GrantEnds } from './grant-ends.js';
import { Grantees } from './grantees.js';
import { GrantsResolver, GrantWarningsResolver } from './grants.resolver.js';
import { GrantsService } from './grants.service.js';
import { PolicyErasuresController } from './policy-erasures.controller.js';
import { PublicRules } from './public-rules.js';

@Module({
  imports: [TrustModule],
  controllers: [PolicyErasuresController],
  providers: [Grantees, GrantsService, GrantsResolver, GrantWarningsResolver, GrantEnds, PublicRules],
  exports: [Grantees, PublicRules],
})
export class GrantsModule {}
