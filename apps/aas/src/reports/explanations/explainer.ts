import { Injectable } from '@nestjs/common';
import { type Operation, type Rule, type Selector, selectorContains } from '#capability';
import { Database } from '#database';
import { isProblem } from '#problem';
import { conditionsOn } from '../../decisions/credentials/conditions.js';
import { notGranted } from '../../decisions/credentials/decider.js';
import { overlappingGrants } from '../../decisions/credentials/overlapping-grants.js';
import { ExternalDecisions } from '../../decisions/decision-points/external-decisions.js';
import { type BanInForce, Bans, describeBan } from '../../policy/bans/bans.js';
import { NamespaceRights } from '../../policy/namespace-rights.js';
import type { Path, Reach } from './reaches.js';

export interface Reason extends Path {
  kind: 'ownership' | 'grant';
  grant?: string;
  /** What the object's attributes must still meet. */
  conditions?: Selector;
  until?: number;
}

export interface Explanation {
  outcome: 'allowed' | 'conditional' | 'unconfirmed' | 'refused';
  summary: string;
  ban?: BanInForce;
  reasons: Reason[];
}

export interface AccessQuestion {
  namespace: string;
  operation: Operation;
  object: string;
}

const VERBS: Partial<Record<Operation, string>> = {
  versions: 'open the kept versions of',
  undo: 'open the versions that they ended of',
  purge: 'purge the kept versions of',
};
const WEAKEST_FIRST = ['unconfirmed', 'conditional', 'allowed'];

/** Says why, going through the same steps as the Decider. */
@Injectable()
export class Explainer {
  constructor(
    private readonly database: Database,
    private readonly bans: Bans,
    private readonly external: ExternalDecisions,
    private readonly rights: NamespaceRights,
  ) {}

  async explain(reach: Reach, question: AccessQuestion): Promise<Explanation> {
    const { namespace, operation, object } = question;
    const { standing } = reach.belief;
    const may = `${standing.subject} may ${VERBS[operation] ?? operation} ${JSON.stringify(object)}`;
    const ban = await this.bans.find(standing, namespace);
    if (ban) return { outcome: 'refused', summary: describeBan(ban), ban, reasons: [] };

    const owners = await this.rights.ownersOf(namespace);
    const owning = (owners ?? []).flatMap((owner) => reach.paths.get(owner) ?? []);
    if (owning.some(({ confirmed }) => confirmed)) {
      const reasons = owning.map((path): Reason => ({ kind: 'ownership', ...path }));
      return { outcome: 'allowed', summary: `${may}, as an owner of ${namespace}.`, reasons };
    }

    const asked = [{ ops: [operation], objects: { name: object } }];
    // In the words of any other refusal, which do not show that the namespace exists.
    const refused: Explanation = {
      outcome: 'refused',
      summary: notGranted(reach.belief, namespace).message,
      reasons: [],
    };
    // A deleted namespace keeps its grants through the grace period.
    if (!owners) return refused;
    try {
      if (await this.external.decide(reach.belief, namespace, asked)) {
        return { outcome: 'allowed', summary: `${may}, says the decision point of ${namespace}.`, reasons: [] };
      }
    } catch (error) {
      if (!isProblem(error, 'not_granted')) throw error;
      if (reach.vouched) return refused;
      const summary = `The decision point of ${namespace} does not allow it by name alone. Which virtual groups ${standing.subject} is in is for ${standing.domain} to confirm.`;
      return { outcome: 'unconfirmed', summary, reasons: [] };
    }

    const needs: Operation[][] = operation === 'undo' ? [['delete', 'update'], ['read']] : [[operation]];
    const met: Reason[][] = [];
    for (const ops of needs) met.push(await this.grantsFor(reach, question, [{ ops, objects: { name: object } }]));
    const [weakest] = met
      .map((reasons) => judge(reasons, may, standing.domain))
      .sort((a, b) => WEAKEST_FIRST.indexOf(a.outcome) - WEAKEST_FIRST.indexOf(b.outcome));
    if (!weakest || met.some(({ length }) => length === 0)) return refused;
    return { ...weakest, reasons: [...new Map(met.flat().map((reason) => [JSON.stringify(reason), reason])).values()] };
  }

  private async grantsFor({ paths }: Reach, { namespace, object }: AccessQuestion, asked: Rule[]): Promise<Reason[]> {
    const rules = await overlappingGrants(this.database, namespace, [...paths.keys()], asked);
    return rules.flatMap(({ id, principal, objects, until }): Reason[] => {
      const [path, left] = [paths.get(principal), conditionsOn(objects, object)];
      if (!path || !left) return [];
      const conditions = selectorContains(left, {}) ? undefined : left;
      return [{ kind: 'grant', grant: id, ...path, conditions, until: until ?? undefined }];
    });
  }
}

function judge(reasons: readonly Reason[], may: string, domain: string): Pick<Explanation, 'outcome' | 'summary'> {
  const sure = reasons.filter(({ confirmed }) => confirmed);
  const plain = sure.find(({ conditions }) => !conditions);
  if (plain) return { outcome: 'allowed', summary: `${may}, by a grant to ${plain.principal}.` };
  if (sure.length > 0)
    return { outcome: 'conditional', summary: `${may} if it meets the conditions of one of these grants.` };
  return {
    outcome: 'unconfirmed',
    summary: `${may} only if one of these grants reaches the user. The step inside ${domain} is for ${domain} to confirm.`,
  };
}
