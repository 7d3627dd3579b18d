import { Module } from '@nestjs/common';
import { ReviewsModule } from '../ledger/reviews/reviews.module.js';
import { DcsModule } from '../storage/dcs/dcs.module.js';
import { KeysModule } from '../storage/keys/keys.module.js';
import { PlacementModule } from '../storage/placement/placement.module.js';
import { NamespacesController } from './namespaces.controller.js';
import { NamespacesResolver } from './namespaces.resolver.js';
import { NamespacesService } from './namespaces.service.js';

@Module({
  imports: [DcsModule, KeysModule, PlacementModule, ReviewsModule],
  controllers: [NamespacesController],
  providers: [NamespacesService, NamespacesResolver],
  exports: [NamespacesService],
})
export class NamespacesModule {}
