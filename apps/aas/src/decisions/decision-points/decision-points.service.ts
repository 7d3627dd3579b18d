import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordChange } from '#audit/journal';
import { Database, Transaction } from '#database';
import { DAY_SECONDS } from '#federation';
import { serviceUrlSchema } from '#names';
import { Outbound } from '#outbound';
import { Problem, validate } from '#problem';
import type { Session } from '#service-api';
import { Reviews } from '../../feed/reviews.js';
import { NamespaceRights } from '../../policy/namespace-rights.js';
import { DecisionPointStore, type PointSettings } from './decision-point-store.js';

const settingsSchema = z.object({
  url: serviceUrlSchema,
  token: z
    .string()
    .max(8192)
    .regex(/^[!-~]+$/, 'expected printable ASCII without spaces')
    .nullish(),
  resourceName: z
    .string()
    .max(512)
    .regex(/^[^/\p{Cc}\p{Cs}]+$/u, 'expected text without / or control characters')
    .nullish(),
  credentialSeconds: z.int().min(1).max(DAY_SECONDS),
});
export type NewDecisionPoint = z.input<typeof settingsSchema> & { namespace: string };

export type ShownDecisionPoint = Omit<PointSettings, 'token'> & { hasToken: boolean };

function shown({ token, ...point }: PointSettings): ShownDecisionPoint {
  return { ...point, hasToken: token !== undefined };
}

@Injectable()
export class DecisionPointsService {
  constructor(
    private readonly database: Database,
    private readonly store: DecisionPointStore,
    private readonly reviews: Reviews,
    private readonly rights: NamespaceRights,
    private readonly outbound: Outbound,
  ) {}

  async find(session: Session, name: string): Promise<ShownDecisionPoint | null> {
    const point = await this.store.find(await this.rights.authorize(session, 'read', name));
    return point ? shown(point) : null;
  }

  async set(session: Session, input: NewDecisionPoint): Promise<ShownDecisionPoint> {
    const namespace = await this.rights.authorize(session, 'manage', input.namespace);
    const { token, resourceName, ...fields } = validate(settingsSchema, input, 'The decision point');
    // An address that could never be called is refused now, before the review takes anything away.
    this.outbound.dispatcherFor(fields);
    const point = { ...fields, namespace, token: token ?? undefined, resourceName: resourceName ?? namespace };
    await this.change(session, 'decisionPoint.set', point, (tx) => this.store.save(tx, point));
    return shown(point);
  }

  async remove(session: Session, name: string): Promise<ShownDecisionPoint> {
    const namespace = await this.rights.authorize(session, 'manage', name);
    const point = await this.store.find(namespace);
    if (!point) throw new Problem('not_found', `${namespace} has no decision point. Its grants decide already.`);
    await this.change(session, 'decisionPoint.remove', point, (tx) => this.store.remove(tx, namespace));
    return shown(point);
  }

  private async change(
    { user: actor }: Session,
    action: string,
    point: PointSettings,
    work: (tx: Transaction) => Promise<void>,
  ): Promise<void> {
    await this.database.transaction(async (tx) => {
      await work(tx);
      await recordChange(tx, { actor, action, target: point.namespace, details: shown(point) });
      await this.reviews.request(tx, [{ kind: 'namespace', id: point.namespace }]);
    });
    await this.reviews.settle();
  }
}
