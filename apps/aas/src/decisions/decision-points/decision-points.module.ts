import { Global, Module } from '@nestjs/common';
import { DecisionPointClient } from './decision-point-client.js';
import { DecisionPointStore } from './decision-point-store.js';
import { DecisionPointsResolver } from './decision-points.resolver.js';
import { DecisionPointsService } from './decision-points.service.js';
import { ExternalDecisions } from './external-decisions.js';

@Global()
@Module({
  providers: [
    DecisionPointStore,
    DecisionPointClient,
    ExternalDecisions,
    DecisionPointsService,
    DecisionPointsResolver,
  ],
  exports: [ExternalDecisions],
})
export class DecisionPointsModule {}
