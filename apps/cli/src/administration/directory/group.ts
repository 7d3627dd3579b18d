import type { Command } from 'commander';
import { change, family, list, show } from '../../program/graphql/define.js';
import { time } from '../../program/graphql/layout.js';
import { descriptionOption } from '../../program/graphql/options.js';

const GROUP = 'principal name description createdAt';
const COLUMNS = { Name: 'name', Created: time('createdAt'), Description: 'description' };
const ADD = 'hansa group add research member group:lab';
const ADD_MANAGER = 'hansa group manager add lab lead';

function managerCommand(): Command {
  return family(
    'manager',
    "Say who may change a group's members without being an administrator.",
    [ADD_MANAGER],
    [
      change({
        usage: 'add <group> <managers...>',
        about: 'Appoint managers of a group.',
        examples: [ADD_MANAGER],
        mutation: `addGroupManagers(group: $group, managers: $managers) { ${GROUP} }`,
        done: 'Added to the managers of {principal}: {managers}.',
      }),
      change({
        usage: 'remove <group> <managers...>',
        about: 'Dismiss managers of a group.',
        examples: ['hansa group manager remove lab lead'],
        mutation: `removeGroupManagers(group: $group, managers: $managers) { ${GROUP} }`,
        done: 'Removed from the managers of {principal}: {managers}.',
      }),
    ],
  );
}

export function groupCommand(): Command {
  return family(
    'group',
    "Manage the domain's own groups.",
    ['hansa group create research', ADD],
    [
      change({
        usage: 'create <name>',
        about: 'Create an empty group.',
        examples: ["hansa group create lab --description 'The wet lab'"],
        options: [descriptionOption()],
        mutation: `createGroup(input: { name: $name, description: $description }) { ${GROUP} }`,
        done: 'Created {principal}.',
      }),
      list({
        usage: 'list',
        about: 'List the groups. A manager sees those they manage.',
        examples: ['hansa group list'],
        field: 'groups(PAGE)',
        select: GROUP,
        columns: COLUMNS,
      }),
      show({
        usage: 'show <name>',
        about: 'Show a group, with its managers and direct members.',
        examples: ['hansa group show lab'],
        of: 'group(name: $name)',
        select: GROUP,
        lists: { managers: '', members: '' },
        fields: { ...COLUMNS, Managers: 'managers', Members: 'members' },
      }),
      change({
        usage: 'update <name>',
        about: "Change a group's description.",
        examples: ["hansa group update lab --description 'The dry lab'"],
        options: [descriptionOption().makeOptionMandatory()],
        mutation: `updateGroup(group: $name, input: { description: $description }) { ${GROUP} }`,
        done: 'Updated {principal}.',
      }),
      change({
        usage: 'delete <name>',
        about: 'Delete a group for good. The name cannot be used again.',
        examples: ['hansa group delete lab'],
        mutation: 'deleteGroup(group: $name)',
        done: 'Deleted the group {name}.',
      }),
      change({
        usage: 'add <group> <members...>',
        about: 'Add users (NAME) and groups (group:NAME) to a group, all or none.',
        examples: [ADD],
        mutation: `addGroupMembers(group: $group, members: $members) { ${GROUP} }`,
        done: 'Added to {principal}: {members}.',
      }),
      change({
        usage: 'remove <group> <members...>',
        about: 'Take users (NAME) and groups (group:NAME) out of a group.',
        examples: ['hansa group remove research member'],
        mutation: `removeGroupMembers(group: $group, members: $members) { ${GROUP} }`,
        done: 'Removed from {principal}: {members}.',
      }),
      managerCommand(),
    ],
  );
}
