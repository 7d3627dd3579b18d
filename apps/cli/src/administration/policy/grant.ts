import { type Command, Option } from 'commander';
import { GRANTABLE_OPERATIONS } from '#capability';
import { type Api, newer, type Values } from '../../program/graphql/api.js';
import { change, family, list } from '../../program/graphql/define.js';
import { textOf, time } from '../../program/graphql/layout.js';
import { instant, someOf } from '../../program/values.js';
import { previewNewGrant, previewRemoval } from '../audit/previews.js';
import { formatSelector, SELECTOR, selectorOf, selectorOptions } from '../selector-options.js';
import { explainCommand } from './explain.js';
import { actionGroupCommand, objectGroupCommand } from './grant-groups.js';
import { principalOf, withPending } from './policy.js';

const service = 'aas';
const GRANT = `id namespace principal operations actionGroup objects { ${SELECTOR} } objectGroup until createdBy createdAt`;
const ADD = 'hansa grant add fedstore vgroup:scientists@north.example --ops read,list';

/** So that a message reads the same whether the grant names operations or an action group. */
const WHAT = '{operations}{actionGroup}';

async function termsOf(given: Values, api: Api): Promise<Values> {
  const objects = selectorOf(given);
  return {
    principal: await principalOf(given, api),
    objects: Object.values(objects).some((value) => value !== undefined) ? objects : undefined,
    until: typeof given.until === 'number' ? new Date(given.until * 1000).toISOString() : undefined,
  };
}

export function grantCommand(): Command {
  return family(
    'grant',
    'Say who may do what in a namespace.',
    [ADD, 'hansa grant list fedstore'],
    [
      change({
        service,
        usage: 'add <namespace> <principal>',
        about:
          'Allow a user:, group:, vgroup:, domain: or public some operations on the objects that meet every option.',
        examples: [
          ADD,
          'hansa grant add fedstore group:lab --ops create,update --under shared --max-size 1GiB',
          'hansa grant add fedstore user:guest --action-group edit --object-group reports --until 2030-01-01',
          'hansa grant add fedstore public --ops read,list --under published',
        ],
        options: [
          new Option('--ops <list>', `some of ${GRANTABLE_OPERATIONS.join(', ')}`).argParser(
            someOf(GRANTABLE_OPERATIONS),
          ),
          new Option('--action-group <name>', 'the operations of this action group, instead of --ops'),
          new Option('--object-group <name>', 'the objects of this object group, instead of the options below'),
          ...selectorOptions(),
          new Option('--until <time>', 'when the grant ends, as in 2030-01-31 (00:00 UTC)').argParser(instant),
        ],
        derive: termsOf,
        preview: previewNewGrant,
        mutation: `createGrant(input: { namespace: $namespace, principal: $principal, operations: $ops,
          actionGroup: $actionGroup, objects: $objects, objectGroup: $objectGroup, until: $until }) { ${GRANT} pendingDcs ${newer('warnings')} }`,
        done: withPending(`Granted ${WHAT} in {namespace} to {principal}. The grant is {id}.`),
      }),
      list({
        service,
        usage: 'list <namespace>',
        about: "List a namespace's grants, oldest first.",
        examples: ['hansa grant list fedstore'],
        field: 'grants(namespace: $namespace, PAGE)',
        select: GRANT,
        columns: {
          Id: 'id',
          Principal: 'principal',
          Operations: ({ operations, actionGroup }) => operations ?? `--action-group ${textOf(actionGroup)}`,
          Until: time('until'),
          Objects: ({ objects, objectGroup }) =>
            objects ? formatSelector(objects as Values) : `--object-group ${textOf(objectGroup)}`,
        },
      }),
      change({
        service,
        usage: 'remove <id>',
        about: 'Delete a grant. Credentials that no other grant covers are revoked.',
        examples: ['hansa grant remove ID', 'hansa grant remove ID --preview'],
        preview: previewRemoval,
        mutation: `deleteGrant(id: $id) { ${GRANT} pendingDcs }`,
        done: withPending(`Removed the grant of ${WHAT} in {namespace} to {principal}.`),
      }),
      explainCommand(),
      actionGroupCommand(),
      objectGroupCommand(),
    ],
  );
}
