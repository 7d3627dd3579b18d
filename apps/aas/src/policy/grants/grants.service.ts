import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { type NewChange, recordChange } from '#audit/journal';
import { Database, Transaction } from '#database';
import { type Page, paginate, type SearchArgs, type SelectorType } from '#graphql-api';
import { formatPrincipal, parseLocalName, quote } from '#names';
import { Problem } from '#problem';
import { anchorOf, hasNamespaceRight, type Session } from '#service-api';
import { Reviews } from '../../feed/reviews.js';
import { ACTION_GROUPS, OBJECT_GROUPS, requireGroup } from '../grant-groups/group-kinds.js';
import { NamespaceRights } from '../namespace-rights.js';
import type { Settled } from '../settled.js';
import { deriveRules, lockPolicy } from './grant-rules.js';
import { Grant } from './grant.entity.js';
import { Grantees } from './grantees.js';
import { parseOperations, parseSelector, parseUntil } from './inputs.js';
import { PublicRules } from './public-rules.js';

export interface NewGrant {
  namespace: string;
  principal: string;
  operations?: string[] | null;
  actionGroup?: string | null;
  objects?: SelectorType | null;
  objectGroup?: string | null;
  until?: Date | null;
}

export type Terms = Pick<Grant, 'operations' | 'actionGroup' | 'selector' | 'anchor' | 'objectGroup' | 'until'>;

export function termsOf({ operations, actionGroup, objects, objectGroup, until }: NewGrant): Terms {
  if ((operations == null) === (actionGroup == null)) {
    throw new Problem('invalid_request', 'A grant names either operations or an action group. Give one of them.');
  }
  if (objects != null && objectGroup != null) {
    throw new Problem('invalid_request', 'A grant names either a selector or an object group. Leave one of them out.');
  }
  const selector = objectGroup == null ? parseSelector(objects) : null;
  return {
    operations: operations == null ? null : parseOperations(operations),
    actionGroup: actionGroup == null ? null : parseLocalName(actionGroup),
    selector,
    anchor: selector && anchorOf(selector),
    objectGroup: objectGroup == null ? null : parseLocalName(objectGroup),
    until: until == null ? null : parseUntil(until),
  };
}

/** A twin would keep the right alive after someone had deleted the grant and believed it gone. */
async function refuseTwin(tx: Transaction, namespace: string, principal: string, terms: Terms): Promise<void> {
  const twin = await tx.row<{ id: string }>(
    `SELECT id FROM grants WHERE namespace = $1 AND principal = $2 AND (anchor = $3 OR object_group = $4)
       AND (operations, action_group, selector, until) IS NOT DISTINCT FROM ($5, $6, $7, $8)`,
    [
      namespace,
      principal,
      terms.anchor,
      terms.objectGroup,
      terms.operations,
      terms.actionGroup,
      terms.selector,
      terms.until,
    ],
  );
  if (twin) throw new Problem('already_exists', `The grant ${twin.id} gives ${principal} exactly this already.`);
}

function changeOf(actor: string, action: string, grant: Grant): NewChange {
  const { id, principal, operations, actionGroup, selector, objectGroup, until } = grant;
  const details = { id, principal, operations, actionGroup, objects: selector, objectGroup, until };
  return { actor, action, target: grant.namespace, details };
}

@Injectable()
export class GrantsService {
  constructor(
    private readonly database: Database,
    private readonly rights: NamespaceRights,
    private readonly grantees: Grantees,
    private readonly publicRules: PublicRules,
    private readonly reviews: Reviews,
  ) {}

  /** Null also for a grant that the caller may not read. */
  async find(session: Session, id: string): Promise<Grant | null> {
    const grant = await this.byId(id);
    return grant && hasNamespaceRight(session, 'read', (await this.rights.ownersOf(grant.namespace)) ?? [])
      ? grant
      : null;
  }

  async list(
    session: Session,
    args: SearchArgs & { namespace: string; principal?: string | null },
  ): Promise<Page<Grant>> {
    const namespace = await this.rights.authorize(session, 'read', args.namespace);
    const only = args.principal == null ? {} : { principal: formatPrincipal(this.grantees.parse(args.principal)) };
    const query = this.database.manager.createQueryBuilder(Grant, 'entry').where({ namespace, ...only });
    return paginate(query, args, { by: 'position', searchIn: ['principal', 'anchor', 'actionGroup', 'objectGroup'] });
  }

  async create(session: Session, input: NewGrant): Promise<Settled<Grant>> {
    const namespace = await this.rights.authorize(session, 'manage', input.namespace);
    const terms = termsOf(input);
    const principal = await this.grantees.check(input.principal);
    const made = await this.database.transaction(async (tx) => {
      await lockPolicy(tx, namespace);
      if (terms.actionGroup !== null) await requireGroup(tx, ACTION_GROUPS, namespace, terms.actionGroup);
      if (terms.objectGroup !== null) await requireGroup(tx, OBJECT_GROUPS, namespace, terms.objectGroup);
      await refuseTwin(tx, namespace, principal, terms);
      const grant = await tx.manager.save(
        tx.manager.create(Grant, { namespace, principal, ...terms, createdBy: session.user }),
      );
      await deriveRules(tx, { namespace, id: grant.id, objectGroup: terms.objectGroup ?? undefined });
      await recordChange(tx, changeOf(session.user, 'grant.create', grant));
      if (principal === 'public') await this.publicRules.publish(tx, namespace);
      return grant;
    });
    return Object.assign(made, { pendingDcs: principal === 'public' ? await this.reviews.settle() : [] });
  }

  async delete(session: Session, id: string): Promise<Settled<Grant>> {
    const missing = new Problem(
      'not_found',
      `There is no grant ${quote(id)}. List the namespace's grants to find its id.`,
    );
    const grant = await this.byId(id);
    if (!grant) throw missing;
    await this.rights.authorizeRemoval(session, grant.namespace);
    await this.database.transaction(async (tx) => {
      await lockPolicy(tx, grant.namespace);
      if (!(await tx.row('DELETE FROM grants WHERE id = $1 RETURNING 1', [grant.id]))) throw missing;
      await recordChange(tx, changeOf(session.user, 'grant.delete', grant));
      if (grant.principal === 'public') await this.publicRules.publish(tx, grant.namespace);
      await this.reviews.request(tx, [{ kind: 'grant', id: grant.id }]);
    });
    return Object.assign(grant, { pendingDcs: await this.reviews.settle() });
  }

  private async byId(id: string): Promise<Grant | null> {
    return z.uuid().safeParse(id).success ? this.database.manager.findOneBy(Grant, { id }) : null;
  }
}
