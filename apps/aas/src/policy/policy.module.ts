import { Global, Module } from '@nestjs/common';
import { BansModule } from './bans/bans.module.js';
import { GrantGroupsModule } from './grant-groups/grant-groups.module.js';
import { NamespaceRights } from './namespace-rights.js';

@Global()
@Module({
  imports: [BansModule, GrantGroupsModule],
  providers: [NamespaceRights],
  exports: [NamespaceRights],
})
export class PolicyModule {}
