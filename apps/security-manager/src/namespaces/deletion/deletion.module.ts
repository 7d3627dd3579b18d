import { Module } from '@nestjs/common';
import { RevokerModule } from '../../ledger/revoker.module.js';
import { DcsModule } from '../../storage/dcs/dcs.module.js';
import { KeysModule } from '../../storage/keys/keys.module.js';
import { PlacementModule } from '../../storage/placement/placement.module.js';
import { NamespacesModule } from '../namespaces.module.js';
import { DeletionResolver } from './deletion.resolver.js';
import { Deletions } from './deletions.js';
import { GraceEnds } from './grace-ends.js';

@Module({
  imports: [DcsModule, KeysModule, NamespacesModule, PlacementModule, RevokerModule],
  providers: [Deletions, DeletionResolver, GraceEnds],
})
export class DeletionModule {}
