import { Injectable } from '@nestjs/common';
import {
  ALL_OPERATIONS,
  GRANTABLE_OPERATIONS,
  LIMITS,
  narrowRules,
  OPERATIONS,
  type Rule,
  withGuards,
  withUndo,
} from '#capability';
import { Database } from '#database';
import { isProblem, Problem } from '#problem';
import type { Decision } from '#service-api';
import { Bans } from '../../policy/bans/bans.js';
import { groundsOf, namesUndo } from '../../policy/grants/grounds.js';
import type { Belief } from '../../trust/trust.js';
import { ExternalDecisions } from '../decision-points/external-decisions.js';
import { coveredUntil } from './covered-until.js';
import { type GrantedRule, overlappingGrants, tooManyRules } from './overlapping-grants.js';

const MAX_DOUBTS_SHOWN = 5;

/** Made only of what is known of the user, so that it reads the same whether or not the namespace exists. */
export function notGranted({ standing, introduced, doubts }: Belief, namespace: string): Problem {
  const sentences = [
    `Nothing that was asked for in ${namespace} is granted to ${standing.subject}.`,
    ...doubts
      .slice(0, MAX_DOUBTS_SHOWN)
      .map(({ virtualGroup, because }) => `${virtualGroup} does not count: ${because}.`),
    ...(doubts.length > MAX_DOUBTS_SHOWN ? [`Nor do ${doubts.length - MAX_DOUBTS_SHOWN} more virtual groups.`] : []),
    ...(introduced ? [`${standing.domain} is known here only by introduction, so only virtual groups count.`] : []),
    "Check the namespace's name, or ask its owner for a grant.",
  ];
  return new Problem('not_granted', sentences.join(' '));
}

/** Turns what is believed of a user into the rules of a credential: by bans, ownership, a decision point, then grants. */
@Injectable()
export class Decider {
  constructor(
    private readonly database: Database,
    private readonly bans: Bans,
    private readonly external: ExternalDecisions,
  ) {}

  async decide(
    belief: Belief,
    namespace: string,
    owners: readonly string[],
    requested: readonly Rule[] = [{ ops: [...OPERATIONS] }],
    withoutGrant?: string,
  ): Promise<Decision> {
    await this.bans.check(belief.standing, namespace);
    const decision = await this.decideUncapped(belief, namespace, owners, requested, withoutGrant);
    const { until, introduced } = belief;
    return { ...decision, introduced, ...(until !== undefined && { until: Math.min(until, decision.until ?? until) }) };
  }

  private async decideUncapped(
    belief: Belief,
    namespace: string,
    owners: readonly string[],
    requested: readonly Rule[],
    withoutGrant?: string,
  ): Promise<Decision> {
    const { standing, principals } = belief;
    const owning = owners.filter((owner) => principals.includes(owner));
    if (owning.length > 0) {
      return { standing, ...narrowRules([{ ops: [...ALL_OPERATIONS] }], requested), grants: [], principals: owning };
    }
    const external = await this.external.decide(belief, namespace, requested).catch((error: unknown) => {
      throw isProblem(error, 'not_granted') ? notGranted(belief, namespace) : error;
    });
    if (external) return external;
    const grantsFor = (wanted: Rule[]): Promise<GrantedRule[]> =>
      overlappingGrants(this.database, namespace, [...principals, 'public'], wanted, withoutGrant);
    const grants = await grantsFor(requested.map(groundsOf));
    const { rules: asked, exact } = narrowRules(namesUndo(requested) ? withUndo(grants) : grants, requested);
    const relabelled = asked
      .filter(({ ops }) => ops.includes('updateMetadata'))
      .map(({ objects: { name, under } = {} }) => ({ ops: [...GRANTABLE_OPERATIONS], objects: { name, under } }));
    const rules = relabelled.length > 0 ? withGuards(asked, await grantsFor(relabelled)) : asked;
    if (rules.length === 0) throw notGranted(belief, namespace);
    if (rules.length > LIMITS.rulesPerLink) throw tooManyRules();
    const all = (field: 'id' | 'principal'): string[] => [...new Set(grants.map((grant) => grant[field]))];
    return {
      standing,
      rules,
      exact,
      grants: all('id'),
      principals: all('principal'),
      until: coveredUntil(grants, rules),
    };
  }
}
