import { AsyncLocalStorage } from 'node:async_hooks';
import { Injectable } from '@nestjs/common';
import { type Operation, type Rule, withUndo } from '#capability';
import { unixNow } from '#federation';
import { isProblem, Problem } from '#problem';
import { Log } from '#service';
import { anchorOf, type Decision } from '#service-api';
import { groundsOf } from '../../policy/grants/grounds.js';
import type { Belief } from '../../trust/trust.js';
import { DecisionPointClient } from './decision-point-client.js';
import { DecisionPointStore, type PointSettings } from './decision-point-store.js';
import type { AuthzenEntity, Question } from './vocabulary.js';

/** Decision points may ask each other, and so may be set up in a circle. */
const MAX_HOPS = 3;

function subjectOf({ standing, principals }: Belief): AuthzenEntity {
  const properties = { domain: standing.domain, principals };
  return { type: 'user', id: standing.subject.slice('user:'.length), properties };
}

/** The rest of a selector only narrows the object or folder, so a yes to that covers the rule. */
function questionOf({ resourceName }: PointSettings, op: Operation, { objects }: Rule): Question {
  const name = anchorOf(objects);
  const type = objects?.name === undefined ? 'folder' : 'object';
  const properties = { namespace: resourceName, name };
  return { action: { name: op }, resource: { type, id: `${resourceName}/${name}`, properties } };
}

const keyOf = ({ action, resource }: Question): string => `${action.name} ${resource.type} ${resource.id}`;

/** Decides for the namespaces that leave it to an AuthZEN decision point. It fails closed. */
@Injectable()
export class ExternalDecisions {
  private readonly hops = new AsyncLocalStorage<number>();

  constructor(
    private readonly store: DecisionPointStore,
    private readonly client: DecisionPointClient,
    private readonly log: Log,
  ) {}

  /** Undefined if the namespace has no decision point. Throws `not_granted` or `unavailable`. */
  async decide(belief: Belief, namespace: string, requested: readonly Rule[]): Promise<Decision | undefined> {
    const point = await this.store.find(namespace);
    if (!point) return undefined;
    const { standing, principals } = belief;
    // Somebody of whom nothing is believed is not named to the point, which might go by the name alone.
    const believed = principals.some((principal) => principal !== 'public');
    const allowed = believed ? await this.ask(point, belief, requested.map(groundsOf)) : new Set<string>();
    const given = (rule: Rule): Operation[] => {
      const ops = groundsOf(rule).ops.filter((op) => allowed.has(keyOf(questionOf(point, op, rule))));
      return withUndo([{ ops }]).flatMap((one) => one.ops);
    };
    const rules = requested
      .map((rule) => ({ ...rule, ops: rule.ops.filter((op) => given(rule).includes(op)) }))
      .filter(({ ops }) => ops.length > 0);
    if (rules.length === 0) {
      throw new Problem(
        'not_granted',
        `Nothing that was asked for in ${namespace} is granted to ${standing.subject}. Ask for one folder or object, or ask the namespace's owner.`,
      );
    }
    return { standing, rules, exact: true, grants: [], principals, until: unixNow() + point.credentialSeconds };
  }

  /** Runs `work` for a question that has passed through `hops` other AASs. */
  relay<T>(hops: number, work: () => Promise<T>): Promise<T> {
    return this.hops.run(hops, work);
  }

  private async ask(point: PointSettings, belief: Belief, requested: readonly Rule[]): Promise<Set<string>> {
    const all = requested.flatMap((rule) => rule.ops.map((op) => questionOf(point, op, rule)));
    const questions = new Map(all.map((question) => [keyOf(question), question]));
    if (questions.size === 0) return new Set();
    const hops = (this.hops.getStore() ?? 0) + 1;
    try {
      if (hops > MAX_HOPS) throw new Problem('unavailable', `The question has passed ${MAX_HOPS} decision points.`);
      const asker = { subject: subjectOf(belief), context: { time: new Date().toISOString(), hansaHops: hops } };
      const answers = await this.client.evaluate(point, asker, [...questions.values()]);
      return new Set([...questions.keys()].filter((_key, index) => answers[index]));
    } catch (error) {
      if (!isProblem(error)) throw error;
      // The point's address and words are the operator's business, and its status is not the user's.
      const reason = point.token === undefined ? error.message : error.message.replaceAll(point.token, '…');
      this.log.warn({ namespace: point.namespace, reason }, 'A decision point gave no usable answer');
      throw new Problem(
        'unavailable',
        `The decision point of ${point.namespace} gave no usable answer. Try again, or tell the namespace's owner.`,
      );
    }
  }
}
