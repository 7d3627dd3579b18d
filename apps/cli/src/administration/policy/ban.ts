import { Command, Option } from 'commander';
import { newer } from '../../program/graphql/api.js';
import { change, family, list } from '../../program/graphql/define.js';
import { previewBan } from '../audit/previews.js';
import { principalOf, withPending } from './policy.js';

const service = 'aas';
const BAN = 'id namespace principal reason createdBy createdAt';
const ADD = 'hansa ban add user:member@north.example --namespace fedstore --reason "Lost laptop"';

export function banCommand(): Command {
  return family(
    'ban',
    'Shut out a user or a domain, whatever they own or are granted.',
    [ADD, 'hansa ban list'],
    [
      change({
        service,
        usage: 'add <principal>',
        about: 'Ban a user: or a domain:, and revoke what they hold.',
        examples: [ADD, 'hansa ban add domain:west.example --reason "Incident under investigation"'],
        options: [
          new Option('--namespace <namespace>', 'only from this one; without it, from all, for administrators'),
          new Option('--reason <text>', 'why; those who are banned can read it').makeOptionMandatory(),
        ],
        derive: async (given, api) => ({ principal: await principalOf(given, api) }),
        preview: previewBan,
        mutation: `createBan(input: { principal: $principal, namespace: $namespace, reason: $reason }) { ${BAN} pendingDcs ${newer('warnings')} }`,
        done: withPending('Banned {principal}. The ban is {id}.'),
      }),
      list({
        service,
        usage: 'list',
        about: 'List bans, oldest first.',
        examples: ['hansa ban list', 'hansa ban list --namespace fedstore'],
        options: [new Option('--namespace <namespace>', 'only those made for this namespace')],
        field: 'bans(namespace: $namespace, PAGE)',
        select: BAN,
        columns: {
          Id: 'id',
          Principal: 'principal',
          Namespace: ({ namespace }) => namespace ?? 'all',
          Reason: 'reason',
        },
      }),
      change({
        service,
        usage: 'remove <id>',
        about: 'Lift a ban. What it revoked stays revoked.',
        examples: ['hansa ban remove ID'],
        mutation: `deleteBan(id: $id) { ${BAN} }`,
        done: 'Lifted the ban of {principal}.',
      }),
    ],
  );
}
