import { type Command, Option } from 'commander';
import { Problem } from '#problem';
import type { Values } from '../../program/graphql/api.js';
import { change, family, list, show } from '../../program/graphql/define.js';
import { textOf, time, words } from '../../program/graphql/layout.js';
import { descriptionOption } from '../../program/graphql/options.js';
import { domainGroupCommand } from './domain-group.js';

const VGROUP = 'principal name owner description status leaseExpiresAt createdAt';
const COLUMNS = {
  Name: ({ name, owner }: Values) => `${textOf(name)}@${textOf(owner)}`,
  Status: words('status'),
  'Lease ends': time('leaseExpiresAt'),
  Description: 'description',
};
const CREATE = 'hansa vgroup create scientists';
const INVITE = 'hansa vgroup invite scientists south.example';
const APPROVE = 'hansa vgroup approve scientists@north.example';
const ADD = 'hansa vgroup add scientists@north.example group:research';
const ADD_MANAGER = 'hansa vgroup manager add scientists@north.example lead';

function domainOrGroup({ domain, domainGroup }: Values): Values {
  if ((domain === undefined) !== (domainGroup === undefined)) return { whom: domain ?? domainGroup };
  throw new Problem('invalid_request', 'Name either a domain or, with --domain-group, a group of domains.');
}

function domainsOf({ domains }: Values): string[] {
  return (domains as Values[]).map((domain) => `${textOf(domain.name)} (${words('status')(domain)})`);
}

function ownerCommands(): Command[] {
  const domainGroupOption = (): Option => new Option('--domain-group <name>', 'a group of domains, in place of one');
  return [
    change({
      usage: 'create <name>',
      about: 'Create a virtual group that this domain owns.',
      examples: [CREATE],
      options: [descriptionOption()],
      mutation: `createVirtualGroup(input: { name: $name, description: $description }) { ${VGROUP} }`,
      done: 'Created {principal}.',
    }),
    change({
      usage: 'invite <vgroup> [domain]',
      about: 'Invite a peer, or a group of domains, to a virtual group that this domain owns.',
      examples: [INVITE, 'hansa vgroup invite scientists --domain-group universities'],
      options: [domainGroupOption()],
      derive: domainOrGroup,
      mutation: ({ domain }) =>
        domain === undefined
          ? `inviteDomainGroup(virtualGroup: $vgroup, domainGroup: $domainGroup) { ${VGROUP} }`
          : `inviteDomain(virtualGroup: $vgroup, domain: $domain) { ${VGROUP} }`,
      done: 'Invited {whom}. An invited domain joins with "hansa vgroup approve {name}@{owner}".',
    }),
    change({
      usage: 'remove-domain <vgroup> [domain]',
      about: 'Take a domain, or a group of domains, out of a virtual group that this domain owns.',
      examples: ['hansa vgroup remove-domain scientists west.example'],
      options: [domainGroupOption()],
      derive: domainOrGroup,
      mutation: ({ domain }) =>
        domain === undefined
          ? `removeDomainGroup(virtualGroup: $vgroup, domainGroup: $domainGroup) { ${VGROUP} }`
          : `removeDomain(virtualGroup: $vgroup, domain: $domain) { ${VGROUP} }`,
      done: 'Removed {whom} from {principal}.',
    }),
    change({
      usage: 'delete <vgroup>',
      about: 'Delete a virtual group that this domain owns, for good. The name cannot be used again.',
      examples: ['hansa vgroup delete scientists'],
      mutation: 'deleteVirtualGroup(virtualGroup: $vgroup)',
      done: 'Deleted the virtual group {vgroup}.',
    }),
  ];
}

function memberCommands(): Command[] {
  return [
    change({
      usage: 'approve <vgroup>',
      about: 'Accept an invitation, and so join.',
      examples: [APPROVE],
      mutation: `approveInvitation(virtualGroup: $vgroup) { ${VGROUP} }`,
      done: 'Joined {principal}. Put users and groups in it with "hansa vgroup add {name}@{owner} MEMBER".',
    }),
    change({
      usage: 'decline <vgroup>',
      about: 'Turn down an invitation.',
      examples: ['hansa vgroup decline scientists@north.example'],
      mutation: 'declineInvitation(virtualGroup: $vgroup)',
      done: 'Declined the invitation to {vgroup}.',
    }),
    change({
      usage: 'leave <vgroup>',
      about: "Take this domain out of another's virtual group.",
      examples: ['hansa vgroup leave scientists@north.example'],
      mutation: 'leaveVirtualGroup(virtualGroup: $vgroup)',
      done: 'Left {vgroup}.',
    }),
    change({
      usage: 'add <vgroup> <members...>',
      about: "Contribute this domain's users (NAME) and groups (group:NAME). No other domain is told.",
      examples: [ADD],
      mutation: `addContribution(virtualGroup: $vgroup, members: $members) { ${VGROUP} }`,
      done: 'Added to {principal}: {members}.',
    }),
    change({
      usage: 'remove <vgroup> <members...>',
      about: "Take users (NAME) and groups (group:NAME) out of this domain's contribution.",
      examples: ['hansa vgroup remove scientists@north.example group:research'],
      mutation: `removeContribution(virtualGroup: $vgroup, members: $members) { ${VGROUP} }`,
      done: 'Removed from {principal}: {members}.',
    }),
  ];
}

function managerCommand(): Command {
  return family(
    'manager',
    'Say who may change the contribution without being an administrator.',
    [ADD_MANAGER],
    [
      change({
        usage: 'add <vgroup> <managers...>',
        about: "Appoint managers of this domain's contribution.",
        examples: [ADD_MANAGER],
        mutation: `addContributionManagers(virtualGroup: $vgroup, managers: $managers) { ${VGROUP} }`,
        done: 'Added to the managers of {principal}: {managers}.',
      }),
      change({
        usage: 'remove <vgroup> <managers...>',
        about: "Dismiss managers of this domain's contribution.",
        examples: ['hansa vgroup manager remove scientists@north.example lead'],
        mutation: `removeContributionManagers(virtualGroup: $vgroup, managers: $managers) { ${VGROUP} }`,
        done: 'Removed from the managers of {principal}: {managers}.',
      }),
    ],
  );
}

export function vgroupCommand(): Command {
  const about = "Manage virtual groups, which span domains. Name one NAME@OWNER, or NAME if it is this domain's.";
  return family(
    'vgroup',
    about,
    [CREATE, INVITE, APPROVE, ADD],
    [
      list({
        usage: 'list',
        about: 'List the virtual groups that this domain owns, has joined or is invited to.',
        examples: ['hansa vgroup list', 'hansa vgroup list --status invited'],
        options: [
          new Option('--status <status>', 'only those in this state').choices(['invited', 'joined', 'removed']),
        ],
        derive: ({ status }) => ({ status: textOf(status).toUpperCase() || undefined }),
        field: 'virtualGroups(status: $status, PAGE)',
        select: VGROUP,
        columns: COLUMNS,
      }),
      show({
        usage: 'show <vgroup>',
        about: "Show a virtual group, with its domains and this domain's contribution.",
        examples: ['hansa vgroup show scientists@north.example'],
        derive: ({ vgroup }) => ({ name: vgroup }),
        of: 'virtualGroup(name: $name)',
        select: VGROUP,
        lists: { domains: 'name fingerprint status', domainGroups: '', managers: '', contribution: '' },
        fields: {
          ...COLUMNS,
          Domains: domainsOf,
          'Domain groups': 'domainGroups',
          Managers: 'managers',
          Contribution: 'contribution',
        },
      }),
      ...ownerCommands(),
      ...memberCommands(),
      managerCommand(),
      domainGroupCommand(),
    ],
  );
}
