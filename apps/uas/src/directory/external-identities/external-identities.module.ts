import { Module } from '@nestjs/common';
import { GroupsModule } from '../groups/groups.module.js';
import { UsersModule } from '../users/users.module.js';
import { ExternalIdentities } from './external-identities.js';
import { MappedGroups } from './mapped-groups.js';

@Module({
  imports: [UsersModule, GroupsModule],
  providers: [ExternalIdentities, MappedGroups],
  exports: [ExternalIdentities],
})
export class ExternalIdentitiesModule {}
