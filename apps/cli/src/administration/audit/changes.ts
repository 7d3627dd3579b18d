import { type Command, Option } from 'commander';
import type { Service } from '../../program/graphql/api.js';
import { list } from '../../program/graphql/define.js';
import { textOf, time } from '../../program/graphql/layout.js';
import { count } from '../../program/graphql/options.js';

const SERVICES: Record<string, Service> = { uas: 'uas', aas: 'aas', 'security-manager': 'securityManager' };

export function changesCommand(): Command {
  return list({
    usage: 'changes',
    about: 'List who changed what, newest first.',
    examples: [
      'hansa changes --limit 20',
      'hansa changes --service aas --search fedstore',
      'hansa changes --sign-ins --search member',
    ],
    options: [
      new Option('--service <service>', 'whose record to read').choices(Object.keys(SERVICES)).default('uas'),
      new Option('--sign-ins', "the UAS's sign-ins and failures, in place of the other changes"),
      new Option('--limit <count>', 'only this many of the newest').argParser(count),
    ],
    service: ({ service }) => SERVICES[textOf(service)] ?? 'uas',
    field: ({ signIns }) => (signIns ? 'changes(PAGE, signIns: true)' : 'changes(PAGE)'),
    select: 'id at actor action target details',
    columns: { Time: time('at'), Actor: 'actor', Action: 'action', Target: 'target', Details: 'details' },
  });
}
