import type { Command } from 'commander';
import { change, family, list, show } from '../../program/graphql/define.js';
import { descriptionOption } from '../../program/graphql/options.js';

const DOMAIN_GROUP = 'name description';
const COLUMNS = { Name: 'name', Description: 'description' };
const CREATE = 'hansa vgroup domain-group create universities';
const ADD = 'hansa vgroup domain-group add universities domain:south.example domain:west.example';

export function domainGroupCommand(): Command {
  return family(
    'domain-group',
    'Manage named groups of domains, which are invited as one.',
    [CREATE, ADD],
    [
      change({
        usage: 'create <name>',
        about: 'Create an empty domain group.',
        examples: [CREATE],
        options: [descriptionOption()],
        mutation: `createDomainGroup(input: { name: $name, description: $description }) { ${DOMAIN_GROUP} }`,
        done: 'Created the domain group {name}.',
      }),
      list({
        usage: 'list',
        about: 'List the domain groups.',
        examples: ['hansa vgroup domain-group list'],
        field: 'domainGroups(PAGE)',
        select: DOMAIN_GROUP,
        columns: COLUMNS,
      }),
      show({
        usage: 'show <name>',
        about: 'Show a domain group, with its direct members.',
        examples: ['hansa vgroup domain-group show universities'],
        of: 'domainGroup(name: $name)',
        select: DOMAIN_GROUP,
        lists: { members: '' },
        fields: { ...COLUMNS, Members: 'members' },
      }),
      change({
        usage: 'add <name> <members...>',
        about: 'Add peers (domain:DOMAIN) and other domain groups (NAME) to a domain group.',
        examples: [ADD],
        mutation: `addDomainGroupMembers(domainGroup: $name, members: $members) { ${DOMAIN_GROUP} }`,
        done: 'Added to the domain group {name}: {members}.',
      }),
      change({
        usage: 'remove <name> <members...>',
        about: 'Take peers (domain:DOMAIN) and other domain groups (NAME) out of a domain group.',
        examples: ['hansa vgroup domain-group remove universities domain:west.example'],
        mutation: `removeDomainGroupMembers(domainGroup: $name, members: $members) { ${DOMAIN_GROUP} }`,
        done: 'Removed from the domain group {name}: {members}.',
      }),
      change({
        usage: 'delete <name>',
        about: 'Delete a domain group.',
        examples: ['hansa vgroup domain-group delete universities'],
        mutation: 'deleteDomainGroup(domainGroup: $name)',
        done: 'Deleted the domain group {name}.',
      }),
    ],
  );
}
