import { Injectable, type OnModuleInit } from '@nestjs/common';
import { z } from 'zod';
import { recordChange, SYSTEM } from '#audit/journal';
import { Database } from '#database';
import { type Page, paginate, type SearchArgs } from '#graphql-api';
import { Problem, validate } from '#problem';
import { ServiceSettings } from '#service';
import type { Session } from '#service-api';
import { UasConfiguration } from '../../settings/options.js';
import { passwordSchema } from '../../settings/password-rule.js';
import { overruleSource } from '../external-identities/links.js';
import { principalOf } from '../principals/inputs.js';
import { Accounts, type Particulars } from './accounts.js';
import { hashPassword } from './passwords.js';
import { User } from './user.entity.js';
import { CreateUserInput } from './user.inputs.js';

const hashed = (password: string): Promise<string> =>
  hashPassword(validate(z.object({ password: passwordSchema }), { password }, 'The user').password);

function refusePassword({ kind, source }: Pick<User, 'kind' | 'source'>): void {
  if (kind === 'service')
    throw new Problem('invalid_request', 'A service account has no password. Create a secret for it.');
  if (source !== 'local')
    throw new Problem('invalid_request', `This user signs in through ${source}. Change the password there.`);
}

@Injectable()
export class UsersService implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly settings: ServiceSettings,
    private readonly configuration: UasConfiguration,
    private readonly accounts: Accounts,
  ) {}

  async onModuleInit(): Promise<void> {
    const { firstAdministrator } = this.configuration;
    if (!firstAdministrator) return;
    await this.database.transaction(async (tx) => {
      await tx.lock('first administrator');
      if (await tx.manager.exists(User)) return;
      const { name, password } = firstAdministrator;
      await this.accounts.create(tx, SYSTEM, { name, passwordHash: await hashed(password), roles: ['administrator'] });
    });
  }

  find(principal: string): Promise<User | null> {
    return this.database.manager.findOneBy(User, { principal });
  }

  list(args: SearchArgs): Promise<Page<User>> {
    const query = this.database.manager.createQueryBuilder(User, 'account');
    return paginate(query, args, { by: 'name', searchIn: ['name', 'displayName', 'email'] });
  }

  async create(actor: string, { password, ...user }: CreateUserInput): Promise<User> {
    if (password != null) refusePassword({ kind: user.kind ?? 'person', source: 'local' });
    const passwordHash = password == null ? null : await hashed(password);
    return this.database.transaction((tx) => this.accounts.create(tx, actor, { ...user, passwordHash }));
  }

  update(actor: string, name: string, particulars: Particulars): Promise<User> {
    return this.database.transaction((tx) => this.accounts.update(tx, actor, this.principal(name), particulars));
  }

  setDisabled(actor: string, name: string, disabled: boolean): Promise<User> {
    const principal = this.principal(name);
    return this.database.transaction(async (tx) => {
      const user = await this.accounts.setDisabled(tx, actor, principal, disabled);
      await overruleSource(tx, principal);
      return user;
    });
  }

  delete(actor: string, name: string): Promise<void> {
    return this.database.transaction((tx) => this.accounts.delete(tx, actor, this.principal(name)));
  }

  /** Whoever knew the old password is signed out: all sessions end but the one that makes the change. */
  async setPassword(session: Session, name: string, password: string): Promise<User> {
    const principal = this.principal(name);
    const passwordHash = await hashed(password);
    return this.database.transaction(async (tx) => {
      const user = await this.accounts.lock(tx, principal);
      refusePassword(user);
      await tx.manager.update(User, { principal }, { passwordHash });
      await tx.rows('DELETE FROM sessions WHERE user_principal = $1 AND id <> $2', [principal, session.id]);
      await recordChange(tx, { actor: session.user, action: 'user.setPassword', target: principal });
      return user;
    });
  }

  private principal(name: string): string {
    return principalOf('user', name, this.settings.domain);
  }
}
