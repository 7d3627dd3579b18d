import { Injectable } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Database, Transaction } from '#database';
import { type Page, paginate, SearchArgs } from '#graphql-api';
import { validate } from '#problem';
import { ServiceSettings } from '#service';
import type { Session } from '#service-api';
import { changeManagers, type ManagerChange, requireManager, visibleTo } from '../managers/managers.js';
import { descriptionSchema, parseMembers, principalOf } from '../principals/inputs.js';
import { requirePrincipals, retirePrincipal } from '../principals/principals.js';
import { Removals } from '../principals/removals.js';
import { Group } from './group.entity.js';
import { Memberships } from './memberships.js';
import { MEMBERSHIPS_LOCK } from './nesting.js';

@Injectable()
export class GroupsService {
  constructor(
    private readonly database: Database,
    private readonly settings: ServiceSettings,
    private readonly memberships: Memberships,
    private readonly removals: Removals,
  ) {}

  find(session: Session, name: string): Promise<Group | null> {
    const query = this.database.manager.createQueryBuilder(Group, 'local').where({ principal: this.principal(name) });
    return visibleTo(session, query).getOne();
  }

  list(session: Session, args: SearchArgs): Promise<Page<Group>> {
    const query = visibleTo(session, this.database.manager.createQueryBuilder(Group, 'local'));
    return paginate(query, args, { by: 'name', searchIn: ['name', 'description'] });
  }

  create(actor: string, input: { name: string; description?: string | null }): Promise<Group> {
    const description = validate(descriptionSchema, input.description ?? '', 'The description');
    return this.database.transaction((tx) => this.memberships.createGroup(tx, actor, input.name, description));
  }

  describe(session: Session, name: string, text: string): Promise<Group> {
    const description = validate(descriptionSchema, text, 'The description');
    return this.change(session, name, async (tx, principal) => {
      await tx.manager.update(Group, { principal }, { description });
      await recordChange(tx, {
        actor: session.user,
        action: 'group.update',
        target: principal,
        details: { description },
      });
    });
  }

  addMembers(session: Session, name: string, names: readonly string[]): Promise<Group> {
    const members = parseMembers(names, this.settings.domain);
    return this.change(session, name, (tx, group) => this.memberships.add(tx, session.user, group, members));
  }

  removeMembers(session: Session, name: string, names: readonly string[]): Promise<Group> {
    const members = parseMembers(names, this.settings.domain);
    return this.change(session, name, async (tx, group) => {
      await tx.lock(MEMBERSHIPS_LOCK);
      // A misspelt name must not pass for a removal.
      await requirePrincipals(tx, members);
      await this.memberships.remove(tx, session.user, group, members);
    });
  }

  changeManagers(session: Session, change: ManagerChange, name: string, names: readonly string[]): Promise<Group> {
    const managers = parseMembers(names, this.settings.domain);
    return this.change(session, name, (tx, group) => changeManagers(tx, session.user, change, group, managers));
  }

  delete(actor: string, name: string): Promise<void> {
    const principal = this.principal(name);
    return this.database.transaction(async (tx) => {
      await tx.lock(MEMBERSHIPS_LOCK);
      await requirePrincipals(tx, [principal]);
      await retirePrincipal(tx, principal);
      const rows = await tx.rows<{ member: string }>(
        'DELETE FROM group_members WHERE group_principal = $1 RETURNING member',
        [principal],
      );
      await tx.manager.delete(Group, { principal });
      await this.removals.afterRemoval(
        tx,
        rows.map(({ member }) => member),
      );
      await recordChange(tx, { actor, action: 'group.delete', target: principal });
    });
  }

  private change(
    session: Session,
    name: string,
    work: (tx: Transaction, group: string) => Promise<unknown>,
  ): Promise<Group> {
    const principal = this.principal(name);
    return this.database.transaction(async (tx) => {
      await requireManager(tx, session, principal);
      await requirePrincipals(tx, [principal]);
      await work(tx, principal);
      return tx.manager.findOneByOrFail(Group, { principal });
    });
  }

  private principal(name: string): string {
    return principalOf('group', name, this.settings.domain);
  }
}
