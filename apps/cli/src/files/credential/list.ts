import { type Command, Option } from 'commander';
import { list } from '../../program/graphql/define.js';
import { time } from '../../program/graphql/layout.js';

export function listCommand(): Command {
  return list({
    usage: 'list',
    about: "List the credentials that your own domain has issued to you. Owners and auditors see everyone's.",
    examples: ['hansa credential list', 'hansa credential list --namespace fedstore --search member@north.example'],
    options: [new Option('--namespace <name>', 'only those for this namespace')],
    service: 'securityManager',
    field: 'credentials(namespace: $namespace, PAGE)',
    select: 'handle namespace subject issuedAt expiresAt revokedAt',
    columns: {
      Handle: 'handle',
      Namespace: 'namespace',
      'Issued to': 'subject',
      Issued: time('issuedAt'),
      Expires: time('expiresAt'),
      Revoked: time('revokedAt'),
    },
  });
}
