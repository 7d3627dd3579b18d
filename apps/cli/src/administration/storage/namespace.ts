import { type Command, Option } from 'commander';
import type { Values } from '../../program/graphql/api.js';
import { change, family, list, show } from '../../program/graphql/define.js';
import { textOf, time } from '../../program/graphql/layout.js';
import { several } from '../../program/graphql/options.js';
import { formatSize } from '../../program/terminal/format.js';
import { byteCount } from '../../program/values.js';
import { forceOption } from './dc.js';

const service = 'securityManager';
const NAMESPACE = 'name owners dcs { id } pendingDcs createdAt';
const COLUMNS = { Name: 'name', DCs: ({ dcs }: Values) => (dcs as Values[]).map(({ id }) => id), Owners: 'owners' };
const REPLICAS = 'replicas { dc state lagSeconds missingBlobs conflicts usedBytes objects }';
const CREATE = 'hansa namespace create fedstore';

function describeReplica({ dc, state, objects, usedBytes, lagSeconds, missingBlobs, conflicts }: Values): string {
  const head = `${textOf(dc)}: ${textOf(state).toLowerCase()}`;
  if (typeof usedBytes !== 'number') return head;
  const behind = `${textOf(lagSeconds)} s behind, ${textOf(missingBlobs)} to fetch, ${textOf(conflicts)} conflicts`;
  return `${head}, ${textOf(objects)} objects, ${formatSize(usedBytes)}, ${behind}`;
}

function describeQuota({ quotaBytes }: Values): string {
  return typeof quotaBytes === 'number' ? formatSize(quotaBytes) : 'none';
}

export function namespaceCommand(): Command {
  return family(
    'namespace',
    'Manage the namespaces in which this domain stores files.',
    [CREATE],
    [
      change({
        service,
        usage: 'create <name>',
        about: 'Create a namespace.',
        examples: [CREATE, `${CREATE} --owner group:lab --dc dc1`],
        options: [
          new Option('--owner <list>', 'the users and groups that own it (default: you)').argParser(several),
          new Option('--dc <list>', 'the DCs to place it on (default: every enrolled one)').argParser(several),
        ],
        derive: ({ owner, dc }) => ({ owners: owner, dcs: dc }),
        mutation: `createNamespace(input: { name: $name, owners: $owners, dcs: $dcs }) { ${NAMESPACE} }`,
        done: 'Created the namespace {name}, owned by {owners}.',
      }),
      list({
        service,
        usage: 'list',
        about: 'List the namespaces that you own. Administrators and auditors see all.',
        examples: ['hansa namespace list'],
        field: 'namespaces(PAGE)',
        select: 'name owners dcs { id } createdAt',
        columns: COLUMNS,
      }),
      show({
        service,
        usage: 'show <name>',
        about: 'Show a namespace, with its owners and DCs.',
        examples: ['hansa namespace show fedstore'],
        of: 'namespace(name: $name)',
        select: `${NAMESPACE} quotaBytes ${REPLICAS}`,
        fields: {
          ...COLUMNS,
          Replicas: ({ replicas }) => (replicas as Values[]).map(describeReplica),
          Quota: describeQuota,
          'DCs behind': 'pendingDcs',
          Created: time('createdAt'),
        },
      }),
      change({
        service,
        usage: 'owners <name> <owners...>',
        about: "Replace a namespace's owners with these users (NAME) and groups (group:NAME).",
        examples: ['hansa namespace owners fedstore admin group:lab'],
        mutation: `setNamespaceOwners(namespace: $name, owners: $owners) { ${NAMESPACE} }`,
        done: 'The owners of {name} are now {owners}.',
      }),
      change({
        service,
        usage: 'place <name> <dcs...>',
        about: 'Say which DCs are to hold a namespace. New ones fill and old ones drain in the background.',
        examples: ['hansa namespace place fedstore dc1 dc2'],
        options: [forceOption()],
        mutation: `placeNamespace(namespace: $name, dcs: $dcs, force: $force) { name ${REPLICAS} }`,
        done: ({ replicas }) =>
          [
            'Placed {name}. Follow it with "hansa namespace show".',
            ...(replicas as Values[]).map(describeReplica),
          ].join('\n'),
      }),
      change({
        service,
        usage: 'quota <name> <size>',
        about: 'Limit what a namespace may hold, or lift the limit with "none".',
        examples: ['hansa namespace quota fedstore 500GB', 'hansa namespace quota fedstore none'],
        derive: ({ size }) => ({ bytes: size }),
        readers: { size: (text) => (text === 'none' ? null : byteCount(text)) },
        mutation: 'setNamespaceQuota(namespace: $name, bytes: $bytes) { name quotaBytes }',
        done: (namespace) => `The quota of {name} is now ${describeQuota(namespace)}.`,
      }),
    ],
  );
}
