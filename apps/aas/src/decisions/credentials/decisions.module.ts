import { Module } from '@nestjs/common';
import { TrustModule } from '../../trust/trust.module.js';
import { Decider } from './decider.js';
import { DecisionMetrics } from './decision-metrics.js';
import { DecisionsController } from './decisions.controller.js';

@Module({
  imports: [TrustModule],
  controllers: [DecisionsController],
  providers: [Decider, DecisionMetrics],
  exports: [Decider, DecisionMetrics],
})
export class DecisionsModule {}
