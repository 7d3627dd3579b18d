import { Injectable } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Database, Transaction } from '#database';
import { type Page, paginate } from '#graphql-api';
import { parseLocalName } from '#names';
import { Problem } from '#problem';
import type { Session } from '#service-api';
import { Reviews } from '../../feed/reviews.js';
import { deriveRules, lockPolicy } from '../grants/grant-rules.js';
import { Grant } from '../grants/grant.entity.js';
import { PublicRules } from '../grants/public-rules.js';
import { NamespaceArgs } from '../namespace-args.js';
import { NamespaceRights } from '../namespace-rights.js';
import type { Settled } from '../settled.js';
import { findGroup, type GroupKind, type NamedGroup, requireGroup } from './group-kinds.js';

/** Changes a group in place. It runs once the caller is known to have the right, since it may compile patterns. */
type Edit<Group> = (group: Group) => void;

@Injectable()
export class GrantGroupsService {
  constructor(
    private readonly database: Database,
    private readonly rights: NamespaceRights,
    private readonly publicRules: PublicRules,
    private readonly reviews: Reviews,
  ) {}

  async find<Group extends NamedGroup>(
    session: Session,
    kind: GroupKind<Group>,
    named: NamedGroup,
  ): Promise<Group | null> {
    const namespace = await this.rights.authorize(session, 'read', named.namespace);
    return findGroup(this.database, kind, namespace, parseLocalName(named.name));
  }

  async list<Group extends NamedGroup>(
    session: Session,
    kind: GroupKind<Group>,
    args: NamespaceArgs,
  ): Promise<Page<Group>> {
    const namespace = await this.rights.authorize(session, 'read', args.namespace);
    const query = this.database.manager.createQueryBuilder(kind.entity, 'entry').where({ namespace });
    return paginate(query, args, { by: 'name', searchIn: ['name'] });
  }

  create<Group extends NamedGroup>(
    session: Session,
    kind: GroupKind<Group>,
    named: NamedGroup,
    edit: Edit<Group>,
  ): Promise<Group> {
    return this.change(session, kind, named, 'create', async (tx, namespace, name) => {
      if (await findGroup(tx, kind, namespace, name)) {
        throw new Problem(
          'already_exists',
          `${namespace} has the ${kind.noun} ${name} already. Update it, or choose another name.`,
        );
      }
      const group = Object.assign(new kind.entity(), { namespace, name });
      edit(group);
      return tx.manager.save(group);
    });
  }

  async update<Group extends NamedGroup>(
    session: Session,
    kind: GroupKind<Group>,
    named: NamedGroup,
    edit: Edit<Group>,
  ): Promise<Settled<Group>> {
    const updated = await this.change(session, kind, named, 'update', async (tx, namespace, name) => {
      const group = await requireGroup(tx, kind, namespace, name);
      edit(group);
      await tx.manager.save(group);
      await deriveRules(tx, { namespace, [kind.field]: name });
      await this.publicRules.publish(tx, namespace);
      await this.reviews.request(tx, [{ kind: 'namespace', id: namespace }]);
      return group;
    });
    return Object.assign(updated, { pendingDcs: await this.reviews.settle() });
  }

  delete<Group extends NamedGroup>(session: Session, kind: GroupKind<Group>, named: NamedGroup): Promise<Group> {
    return this.change(session, kind, named, 'delete', async (tx, namespace, name) => {
      const group = await requireGroup(tx, kind, namespace, name);
      const grant = await tx.manager.findOneBy(Grant, { namespace, [kind.field]: name });
      if (grant) {
        throw new Problem(
          'conflict',
          `The grant ${grant.id} names the ${kind.noun} ${name}. Delete the grants that name it first.`,
        );
      }
      await tx.manager.delete(kind.entity, { namespace, name });
      return group;
    });
  }

  private async change<Group extends NamedGroup>(
    session: Session,
    kind: GroupKind<Group>,
    named: NamedGroup,
    verb: string,
    work: (tx: Transaction, namespace: string, name: string) => Promise<Group>,
  ): Promise<Group> {
    const namespace = await this.rights.authorize(session, 'manage', named.namespace);
    const name = parseLocalName(named.name);
    return this.database.transaction(async (tx) => {
      await lockPolicy(tx, namespace);
      const group = await work(tx, namespace, name);
      const details = { name, ...kind.contentOf(group) };
      await recordChange(tx, { actor: session.user, action: `${kind.field}.${verb}`, target: namespace, details });
      return group;
    });
  }
}
