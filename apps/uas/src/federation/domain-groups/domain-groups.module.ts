import { Module } from '@nestjs/common';
import { VirtualGroupsModule } from '../virtual-groups/virtual-groups.module.js';
import { DomainGroupsResolver } from './domain-groups.resolver.js';
import { DomainGroupsService } from './domain-groups.service.js';

@Module({ imports: [VirtualGroupsModule], providers: [DomainGroupsService, DomainGroupsResolver] })
export class DomainGroupsModule {}
