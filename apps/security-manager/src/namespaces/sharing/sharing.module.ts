import { Module } from '@nestjs/common';
import { RevokerModule } from '../../ledger/revoker.module.js';
import { DcsModule } from '../../storage/dcs/dcs.module.js';
import { NamespacesModule } from '../namespaces.module.js';
import { SharingResolver } from './sharing.resolver.js';
import { SharingService } from './sharing.service.js';

@Module({ imports: [DcsModule, NamespacesModule, RevokerModule], providers: [SharingService, SharingResolver] })
export class SharingModule {}
