import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordChange } from '#audit/journal';
import { Transaction } from '#database';
import { Problem, validate } from '#problem';
import { ServiceSettings } from '#service';
import { type Role, ROLES } from '#service-api';
import { MEMBERSHIPS_LOCK } from '../groups/nesting.js';
import { parseNewName, textSchema } from '../principals/inputs.js';
import { claimPrincipal, retirePrincipal } from '../principals/principals.js';
import { Removals } from '../principals/removals.js';
import { User, type UserKind } from './user.entity.js';

export interface Particulars {
  displayName?: string | null;
  email?: string | null;
  roles?: Role[] | null;
}

export interface NewUser extends Particulars {
  /** Short or in full. */
  name: string;
  passwordHash?: string | null;
  kind?: UserKind | null;
  source?: string;
}

export const particularsSchema = z.object({
  displayName: textSchema(256).nullish(),
  email: textSchema(320)
    .regex(/^[^\s@]+@[^\s@]+$/, 'expected an address such as ann@north.example')
    .nullish(),
  roles: z
    .array(z.enum(ROLES))
    .nullish()
    .transform((given) => (given ? ROLES.filter((role) => given.includes(role)) : undefined)),
});

/** Changes users inside a caller's transaction, which has checked the right to. */
@Injectable()
export class Accounts {
  constructor(
    private readonly settings: ServiceSettings,
    private readonly removals: Removals,
  ) {}

  async create(tx: Transaction, actor: string, user: NewUser): Promise<User> {
    const { name, principal } = parseNewName('user', user.name, this.settings.domain);
    const { roles = [], ...particulars } = validate(particularsSchema, user, 'The user');
    const details = { roles, kind: user.kind ?? 'person', source: user.source ?? 'local' };
    await claimPrincipal(tx, principal);
    await tx.manager.insert(User, {
      name,
      principal,
      ...particulars,
      ...details,
      passwordHash: user.passwordHash,
      disabled: false,
    });
    await recordChange(tx, { actor, action: 'user.create', target: principal, details });
    return this.lock(tx, principal);
  }

  async update(tx: Transaction, actor: string, principal: string, particulars: Particulars): Promise<User> {
    const given = validate(particularsSchema, particulars, 'The user');
    const user = await this.lock(tx, principal);
    const differs = ([field, value]: [string, unknown]): boolean =>
      value !== undefined && JSON.stringify(value) !== JSON.stringify(user[field as keyof Particulars]);
    const details: Partial<User> = Object.fromEntries(Object.entries(given).filter(differs));
    if (Object.keys(details).length === 0) return user;
    if (details.roles && !details.roles.includes('administrator')) await this.keepAnAdministrator(tx, user);
    await tx.manager.update(User, { principal }, details);
    await recordChange(tx, { actor, action: 'user.update', target: principal, details });
    return Object.assign(user, details);
  }

  async setDisabled(tx: Transaction, actor: string, principal: string, disabled: boolean): Promise<User> {
    await tx.lock(MEMBERSHIPS_LOCK);
    const user = await this.lock(tx, principal);
    if (user.disabled === disabled) return user;
    if (disabled) await this.keepAnAdministrator(tx, user);
    await tx.manager.update(User, { principal }, { disabled });
    await tx.rows('DELETE FROM sessions WHERE user_principal = $1', [principal]);
    await this.removals.afterRemoval(tx, [principal]);
    await recordChange(tx, { actor, action: disabled ? 'user.disable' : 'user.enable', target: principal });
    return Object.assign(user, { disabled });
  }

  async delete(tx: Transaction, actor: string, principal: string): Promise<void> {
    await tx.lock(MEMBERSHIPS_LOCK);
    await this.keepAnAdministrator(tx, await this.lock(tx, principal));
    await retirePrincipal(tx, principal);
    await tx.manager.delete(User, { principal });
    await this.removals.afterRemoval(tx, [principal]);
    await recordChange(tx, { actor, action: 'user.delete', target: principal });
  }

  async lock(tx: Transaction, principal: string): Promise<User> {
    const user = await tx.manager.findOne(User, { where: { principal }, lock: { mode: 'for_no_key_update' } });
    if (user) return user;
    throw new Problem('not_found', `There is no ${principal}. Check the spelling.`);
  }

  private async keepAnAdministrator(tx: Transaction, { principal, roles, disabled }: User): Promise<void> {
    if (disabled || !roles.includes('administrator')) return;
    await tx.lock('administrators');
    const other = `SELECT FROM users WHERE 'administrator' = ANY (roles) AND NOT disabled AND principal <> $1 LIMIT 1`;
    if (await tx.row(other, [principal])) return;
    throw new Problem('conflict', `${principal} is the last administrator. Make someone else one first.`);
  }
}
