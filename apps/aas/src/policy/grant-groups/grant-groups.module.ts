import { Module } from '@nestjs/common';
import { GrantsModule } from '../grants/grants.module.js';
import { ActionGroupsResolver } from './action-groups.resolver.js';
import { GrantGroupsService } from './grant-groups.service.js';
import { ObjectGroupsResolver } from './object-groups.resolver.js';

@Module({ imports: [GrantsModule], providers: [GrantGroupsService, ActionGroupsResolver, ObjectGroupsResolver] })
export class GrantGroupsModule {}
