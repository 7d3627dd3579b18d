import { Injectable } from '@nestjs/common';
import { Counter, Registry } from 'prom-client';
import { isProblem } from '#problem';

@Injectable()
export class DecisionMetrics {
  private readonly total: Counter<'kind' | 'code'>;

  constructor(metrics: Registry) {
    this.total = new Counter({
      name: 'hansa_aas_decisions_total',
      help: 'Decisions on requests for credentials and on AuthZEN evaluations, by "ok" or the code of the refusal.',
      labelNames: ['kind', 'code'],
      registers: [metrics],
    });
  }

  async count<T>(kind: 'credential' | 'authzen', decide: () => Promise<T>): Promise<T> {
    try {
      const decision = await decide();
      this.total.inc({ kind, code: 'ok' });
      return decision;
    } catch (error) {
      this.total.inc({ kind, code: isProblem(error) ? error.code : 'internal_error' });
      throw error;
    }
  }
}
