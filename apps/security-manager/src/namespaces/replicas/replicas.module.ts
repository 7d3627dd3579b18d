import { Module } from '@nestjs/common';
import { DcsModule } from '../../storage/dcs/dcs.module.js';
import { PlacementModule } from '../../storage/placement/placement.module.js';
import { NamespacesModule } from '../namespaces.module.js';
import { ReplicasController } from './replicas.controller.js';
import { ReplicasResolver } from './replicas.resolver.js';

@Module({
  imports: [DcsModule, NamespacesModule, PlacementModule],
  controllers: [ReplicasController],
  providers: [ReplicasResolver],
})
export class ReplicasModule {}
