import { type Command, Option } from 'commander';
import { Problem } from '#problem';
import type { Api, Values } from '../../program/graphql/api.js';
import { change } from '../../program/graphql/define.js';
import { textOf, time } from '../../program/graphql/layout.js';
import { dayCount } from '../../program/graphql/options.js';
import { prompt } from '../../program/terminal/input.js';
import { note } from '../../program/terminal/output.js';

const service = 'securityManager';
export const DELETION = 'deletedAt eraseAfter erasedAt';

export function describeDeletion(namespace: Values): string {
  if (!namespace.deletedAt) return '';
  const since = time('deletedAt')(namespace);
  if (namespace.erasedAt) return `${since}, erased for good from ${time('erasedAt')(namespace)}`;
  if (namespace.eraseAfter) return `${since}, can be undeleted until ${time('eraseAfter')(namespace)}`;
  return `${since}, on hold since a restore: undelete it, or delete it again`;
}

async function confirmation({ name, confirm }: Values, api: Api): Promise<Values> {
  if (confirm !== undefined) return {};
  if (!process.stdin.isTTY)
    throw new Problem('invalid_request', 'Nothing was deleted. Without a terminal, repeat its name with --confirm.');
  const found = await api.query('namespace(name: $name, includeDeleted: true) { name replicas { objects } }', { name });
  const counts = (found.replicas as Values[]).flatMap(({ objects }) => (typeof objects === 'number' ? [objects] : []));
  const holding = counts.length > 0 ? `, with its ${Math.max(...counts)} objects,` : '';
  note(`${textOf(found.name)}${holding} stops being served now, and is erased at every DC after the grace period.`);
  return { confirm: (await prompt('Type its name to delete it: ')).trim() };
}

function pendingLines({ pendingDcs }: Values, meanwhile: string): string {
  return textOf(pendingDcs) === '' ? '' : `\nNot yet confirmed by {pendingDcs}, which ${meanwhile}.`;
}

export function deletionCommands(): Command[] {
  return [
    change({
      service,
      usage: 'delete <name>',
      about: 'Stop serving a namespace now, and erase it after a grace period. Its name cannot be used again.',
      examples: [
        'hansa namespace delete fedstore',
        'hansa namespace delete fedstore --confirm fedstore --grace-days 30',
      ],
      options: [
        new Option('--confirm <name>', 'its name again, in place of typing that when asked'),
        new Option('--grace-days <days>', 'for how long it can be undeleted, from 1 to 90 (default: 7)').argParser(
          dayCount,
        ),
      ],
      derive: confirmation,
      mutation: `deleteNamespace(namespace: $name, confirm: $confirm, graceDays: $graceDays) { name pendingDcs ${DELETION} }`,
      done: (namespace) =>
        `Deleted {name}. Until ${time('eraseAfter')(namespace)}, "hansa namespace undelete" brings it back; then it is erased.` +
        pendingLines(namespace, 'may serve it until it hears of this'),
    }),
    change({
      service,
      usage: 'undelete <name>',
      about: 'Bring back a deleted namespace within its grace period, with its objects, grants and credentials.',
      examples: ['hansa namespace undelete fedstore'],
      mutation: 'undeleteNamespace(namespace: $name) { name pendingDcs }',
      done: (namespace) => `{name} is back.${pendingLines(namespace, 'refuses it until it hears of this')}`,
    }),
  ];
}
