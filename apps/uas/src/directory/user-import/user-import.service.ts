import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import { Problem } from '#problem';
import { ServiceSettings } from '#service';
import { hashPassword } from '../users/passwords.js';
import { carryOut } from './carry-out.js';
import { checkRows } from './check-rows.js';
import { type Plan, planImport } from './plan.js';
import type { ImportUsersInput, UserImport } from './user-import.types.js';

/** A hash is slow on purpose, and all must be made before the connection is given up as idle. */
const MAX_NEW_PASSWORDS = 5000;
/** Half of Node's thread pool, so that people can sign in meanwhile. */
const HASHES_AT_ONCE = 2;

@Injectable()
export class UserImportService {
  constructor(
    private readonly database: Database,
    private readonly settings: ServiceSettings,
  ) {}

  async import(actor: string, { users, dryRun }: ImportUsersInput): Promise<UserImport> {
    const { rows, errors } = await checkRows(users, this.settings.domain);
    const draft = await planImport(this.database, rows);
    draft.errors = draft.errors.concat(errors);
    if (draft.errors.length > 0) return outcomeOf(draft, rows.length);
    const passwords = newPasswords(draft);
    if (dryRun || draft.created.length + draft.updated === 0) return outcomeOf(draft, rows.length);
    // Hashing holds no lock, so the domain may have changed by its end, and the plan is made again.
    const hashes = await hashAll(passwords);
    return this.database.transaction(async (tx) => {
      await tx.lock('user import');
      const plan = await planImport(tx, rows);
      if (plan.errors.length === 0) await carryOut(tx, actor, plan, hashes);
      return outcomeOf(plan, rows.length);
    });
  }
}

function newPasswords({ created }: Plan): Map<string, string> {
  const passwords = new Map<string, string>();
  for (const { principal, password } of created) if (password !== undefined) passwords.set(principal, password);
  if (passwords.size <= MAX_NEW_PASSWORDS) return passwords;
  throw new Problem(
    'limit_exceeded',
    `An import sets at most ${MAX_NEW_PASSWORDS} passwords, and this one has ${passwords.size}. Split it, or leave them out.`,
  );
}

async function hashAll(passwords: ReadonlyMap<string, string>): Promise<Map<string, string>> {
  const hashes = new Map<string, string>();
  const waiting = passwords.entries();
  const work = async (): Promise<void> => {
    for (const [principal, password] of waiting) hashes.set(principal, await hashPassword(password));
  };
  await Promise.all(Array.from({ length: HASHES_AT_ONCE }, work));
  return hashes;
}

function outcomeOf({ errors, created, updated, groups, memberships }: Plan, users: number): UserImport {
  if (errors.length > 0) {
    const nothing = { usersCreated: 0, usersUpdated: 0, usersUnchanged: 0, groupsCreated: [], membershipsAdded: 0 };
    return { ...nothing, errors: errors.toSorted((a, b) => a.row - b.row) };
  }
  return {
    errors,
    usersCreated: created.length,
    usersUpdated: updated,
    usersUnchanged: users - created.length - updated,
    groupsCreated: groups.map(({ name }) => name).sort(),
    membershipsAdded: memberships.length,
  };
}
