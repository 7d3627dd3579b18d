import { Module } from '@nestjs/common';
import { DcsModule } from '../../storage/dcs/dcs.module.js';
import { PlacementModule } from '../../storage/placement/placement.module.js';
import { RevokerModule } from '../revoker.module.js';
import { PolicyFeed } from './policy-feed.js';
import { ReviewsController } from './reviews.controller.js';
import { ReviewsService } from './reviews.service.js';

@Module({
  imports: [DcsModule, PlacementModule, RevokerModule],
  controllers: [ReviewsController],
  providers: [PolicyFeed, ReviewsService],
  exports: [ReviewsService],
})
export class ReviewsModule {}
