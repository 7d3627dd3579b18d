import { setImmediate } from 'node:timers/promises';
import { quote } from '#names';
import { isProblem, Problem, validate } from '#problem';
import { type Role, ROLES } from '#service-api';
import { passwordSchema } from '../../settings/password-rule.js';
import { parseNewName } from '../principals/inputs.js';
import { particularsSchema } from '../users/accounts.js';
import type { ImportedUserInput, UserImportError } from './user-import.types.js';

export interface Named {
  name: string;
  principal: string;
}

export interface CheckedRow extends Named {
  row: number;
  displayName?: string | null;
  email?: string | null;
  password?: string;
  roles: Role[];
  groups: Named[];
}

const MAX_USERS = 100_000;
const MAX_MEMBERSHIPS = 1_000_000;
const ROWS_PER_TURN = 1000;
const { displayName: displayNameSchema, email: emailSchema } = particularsSchema.shape;
const optionalPassword = passwordSchema.optional();

function parseRole(text: string): Role {
  const role = ROLES.find((one) => one === text.toLowerCase());
  if (role) return role;
  throw new Problem('invalid_request', `${quote(text)} is not a role. Use ${ROLES.join(' or ')}, or leave it empty.`);
}

function parseUserName(text: string, domain: string): Named {
  if (text === '') throw new Problem('invalid_name', 'The name is empty. Give one, or delete the row.');
  return parseNewName('user', text, domain);
}

/** Finds all that is wrong with the rows in themselves, without the database. */
export async function checkRows(
  users: readonly ImportedUserInput[],
  domain: string,
): Promise<{ rows: CheckedRow[]; errors: UserImportError[] }> {
  const listed = users.reduce((sum, { groups, roles }) => sum + (groups?.length ?? 0) + (roles?.length ?? 0), 0);
  if (users.length > MAX_USERS || listed > MAX_MEMBERSHIPS) {
    throw new Problem(
      'limit_exceeded',
      `An import holds at most ${MAX_USERS} users, with ${MAX_MEMBERSHIPS} memberships and roles. Split it.`,
    );
  }
  const rows = new Map<string, CheckedRow>();
  const errors: UserImportError[] = [];
  for (const [index, user] of users.entries()) {
    // Other requests are served meanwhile.
    if (index % ROWS_PER_TURN === 0) await setImmediate();
    const row = user.row ?? index + 1;
    const checked = <T>(check: () => T, prefix = ''): T | undefined => {
      try {
        return check();
      } catch (error) {
        if (!isProblem(error)) throw error;
        errors.push({ row, message: prefix + error.message });
        return undefined;
      }
    };
    const named = checked(() => parseUserName(user.name, domain));
    const particulars = {
      displayName: checked(() => validate(displayNameSchema, user.displayName, 'The display name')),
      email: checked(() => validate(emailSchema, user.email, 'The email address')),
      password: checked(() => validate(optionalPassword, user.password ?? undefined, 'The password')),
      roles: (user.roles ?? []).flatMap((text) => checked(() => parseRole(text)) ?? []),
      groups: (user.groups ?? []).flatMap(
        (text) => checked(() => parseNewName('group', text, domain), 'The group ') ?? [],
      ),
    };
    if (!named) continue;
    const earlier = rows.get(named.name);
    if (earlier) errors.push({ row, message: `${named.name} is also in row ${earlier.row}. Give each user one row.` });
    else rows.set(named.name, { row, ...named, ...particulars });
  }
  return { rows: [...rows.values()], errors };
}
