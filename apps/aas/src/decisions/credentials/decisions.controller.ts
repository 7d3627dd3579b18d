import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { validate } from '#problem';
import { Access } from '#service';
import { DECIDE, type Decision, fromService, requestedRulesSchema } from '#service-api';
import { Trust } from '../../trust/trust.js';
import { Decider } from './decider.js';
import { DecisionMetrics } from './decision-metrics.js';

@Controller()
export class DecisionsController {
  constructor(
    private readonly trust: Trust,
    private readonly decider: Decider,
    private readonly metrics: DecisionMetrics,
  ) {}

  @Post(DECIDE.path)
  @HttpCode(200)
  @Access(fromService('securityManager'))
  decide(@Body() body: unknown): Promise<Decision> {
    const { assertion, namespace, owners, rules } = validate(DECIDE.request, body, 'The request');
    return this.metrics.count('credential', async () => {
      const belief = await this.trust.believeAssertion(assertion);
      return this.decider.decide(
        belief,
        namespace,
        owners,
        validate(requestedRulesSchema.optional(), rules, '"rules"'),
      );
    });
  }
}
