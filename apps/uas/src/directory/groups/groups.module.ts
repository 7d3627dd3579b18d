import { Global, Module } from '@nestjs/common';
import { GroupsResolver } from './groups.resolver.js';
import { GroupsService } from './groups.service.js';
import { Memberships } from './memberships.js';

@Global()
@Module({ providers: [Memberships, GroupsService, GroupsResolver], exports: [Memberships] })
export class GroupsModule {}
