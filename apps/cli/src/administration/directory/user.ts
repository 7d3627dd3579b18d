import { type Command, Option } from 'commander';
import { Problem } from '#problem';
import type { Values } from '../../program/graphql/api.js';
import { change, family, list, show } from '../../program/graphql/define.js';
import { time, words } from '../../program/graphql/layout.js';
import { someOf } from '../../program/values.js';
import { passwordCommand, passwordFromStdin } from './passwords.js';
import { secretCommand } from './secret.js';
import { addUserImportCommand } from './user-import/index.js';

const USER = 'principal name displayName email roles kind source disabled createdAt';
const PARTICULARS = 'displayName: $displayName, email: $email, roles: $roles';
const ADD = 'hansa user add member --password-stdin < password.txt';
const COLUMNS = {
  Name: 'name',
  Kind: words('kind'),
  Source: 'source',
  Roles: words('roles'),
  Disabled: 'disabled',
  Email: 'email',
  'Display name': 'displayName',
};

function particularOptions(): Option[] {
  return [
    new Option('--display-name <text>', 'the name to show to people'),
    new Option('--email <address>', 'the email address'),
    new Option('--role <list>', 'all their roles: administrator, auditor, or none').argParser(
      someOf(['administrator', 'auditor', 'none']),
    ),
  ];
}

/** Empty text clears a field. */
function particulars({ displayName, email, role }: Values): Values {
  const roles = (role as string[] | undefined)?.filter((one) => one !== 'none').map((one) => one.toUpperCase());
  return { displayName: displayName === '' ? null : displayName, email: email === '' ? null : email, roles };
}

function changedParticulars(given: Values): Values {
  const changed = particulars(given);
  if (Object.values(changed).some((value) => value !== undefined)) return changed;
  throw new Problem('invalid_request', 'There is nothing to change. Give --display-name, --email or --role.');
}

function added({ service, passwordStdin }: Values): string {
  if (service) return 'Added {principal}. Give it a secret with "hansa user secret add {name}".';
  return passwordStdin ? 'Added {principal}.' : 'Added {principal}. Set a password with "hansa user password {name}".';
}

export function userCommand(): Command {
  const user = family(
    'user',
    "Manage the domain's people and service accounts.",
    [ADD, 'hansa user list'],
    [
      change({
        usage: 'add <name>',
        about: 'Add a person or a service account.',
        examples: [ADD, 'hansa user add audit --role auditor', 'hansa user add backup --service'],
        options: [
          new Option('--password-stdin', 'read the password from stdin (default: no password)'),
          ...particularOptions(),
          new Option('--service', 'an account for a program, which signs in with a secret').conflicts('passwordStdin'),
        ],
        derive: async (given) => ({
          ...particulars(given),
          kind: given.service ? 'SERVICE' : 'PERSON',
          password: given.passwordStdin ? await passwordFromStdin() : undefined,
        }),
        mutation: `createUser(input: { name: $name, kind: $kind, password: $password, ${PARTICULARS} }) { ${USER} }`,
        done: added,
      }),
      list({
        usage: 'list',
        about: 'List the users.',
        examples: ['hansa user list', 'hansa user list --search member --json'],
        field: 'users(PAGE)',
        select: USER,
        columns: COLUMNS,
      }),
      show({
        usage: 'show <name>',
        about: 'Show a user, with their groups and virtual groups at any depth.',
        examples: ['hansa user show member'],
        of: 'user(name: $name)',
        select: USER,
        lists: { groups: '', virtualGroups: '' },
        fields: { ...COLUMNS, Created: time('createdAt'), Groups: 'groups', 'Virtual groups': 'virtualGroups' },
      }),
      change({
        usage: 'update <name>',
        about: "Change a user's display name, email address or roles.",
        examples: ['hansa user update member --role auditor', "hansa user update member --role none --email ''"],
        options: particularOptions(),
        derive: changedParticulars,
        mutation: `updateUser(user: $name, input: { ${PARTICULARS} }) { ${USER} }`,
        done: 'Updated {principal}.',
      }),
      change({
        usage: 'disable <name>',
        about: "End a user's sessions and access, and keep their memberships.",
        examples: ['hansa user disable member'],
        mutation: `disableUser(user: $name) { ${USER} }`,
        done: 'Disabled {principal}.',
      }),
      change({
        usage: 'enable <name>',
        about: 'Let a disabled user sign in again.',
        examples: ['hansa user enable member'],
        mutation: `enableUser(user: $name) { ${USER} }`,
        done: 'Enabled {principal}.',
      }),
      change({
        usage: 'delete <name>',
        about: 'Delete a user for good. The name cannot be used again.',
        examples: ['hansa user delete member'],
        mutation: 'deleteUser(user: $name)',
        done: 'Deleted the user {name}.',
      }),
      passwordCommand(),
      secretCommand(),
    ],
  );
  addUserImportCommand(user);
  return user;
}
