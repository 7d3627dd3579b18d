import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { ALL_OPERATIONS } from '#capability';
import { isProblem, validate } from '#problem';
import { ServiceSettings } from '#service';
import type { Session } from '#service-api';
import { NamespaceRights } from '../../policy/namespace-rights.js';
import type { Belief } from '../../trust/trust.js';
import { Decider } from '../credentials/decider.js';
import { DecisionMetrics } from '../credentials/decision-metrics.js';
import { ExternalDecisions } from '../decision-points/external-decisions.js';
import type { AuthzenEntity } from '../decision-points/vocabulary.js';
import type { Answer, Evaluation } from './evaluation-request.js';
import { requireCovered, selectorOf, splitResourceId } from './resources.js';
import { Subjects } from './subjects.js';

const operationSchema = z.enum(ALL_OPERATIONS);

/** Answers one evaluation, or throws if it cannot be decided just now. */
export type Evaluate = () => Promise<Answer>;

/** Answers AuthZEN evaluations with the Decider that credentials come from. */
@Injectable()
export class Evaluator {
  constructor(
    private readonly subjects: Subjects,
    private readonly decider: Decider,
    private readonly metrics: DecisionMetrics,
    private readonly external: ExternalDecisions,
    private readonly rights: NamespaceRights,
    private readonly settings: ServiceSettings,
  ) {}

  /** Refuses the whole request unless the caller may read every namespace in it. */
  async admit(session: Session, evaluations: readonly Evaluation[]): Promise<Evaluate[]> {
    const ownersOf = new Map<string, string[]>();
    const beliefs = new Map<AuthzenEntity, Promise<Belief>>();
    const admitted: Evaluate[] = [];
    for (const { subject, action, resource, context } of evaluations) {
      const { namespace, name } = splitResourceId(resource.id, this.settings.domain);
      const owners = ownersOf.get(namespace) ?? (await this.rights.require(session, 'read', namespace)).owners;
      ownersOf.set(namespace, owners);
      const check = async (): Promise<void> => {
        const asked = {
          ops: [validate(operationSchema, action.name, 'The action')],
          objects: selectorOf(resource, name),
        };
        const belief = beliefs.get(subject) ?? this.subjects.believe(subject);
        beliefs.set(subject, belief);
        const { rules } = await this.decider.decide(await belief, namespace, owners, [asked]);
        requireCovered(rules, asked, resource);
      };
      admitted.push(() =>
        this.metrics
          .count('authzen', () => this.external.relay(context?.hansaHops ?? 0, check))
          .then(() => ({ decision: true }), denial),
      );
    }
    return admitted;
  }
}

function denial(error: unknown): Answer {
  if (!isProblem(error) || error.status >= 500) throw error;
  return { decision: false, context: { code: error.code, reason: error.message } };
}
