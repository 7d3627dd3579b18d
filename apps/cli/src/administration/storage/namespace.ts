import { type Command, Option } from 'commander';
import { newer, type Values } from '../../program/graphql/api.js';
import { change, family, list, show } from '../../program/graphql/define.js';
import { textOf, time } from '../../program/graphql/layout.js';
import { count, dayCount, several } from '../../program/graphql/options.js';
import { formatSize } from '../../program/terminal/format.js';
import { byteCount } from '../../program/values.js';
import { checkHaste, HASTE, hasteOptions } from './haste.js';
import { DELETION, deletionCommands, describeDeletion } from './namespace-deletion.js';
import { releaseWarnings, replicaLines, REPLICAS } from './replicas.js';
import { sharingCommand } from './sharing.js';

const service = 'securityManager';
const NAMESPACE = 'name owners dcs { id } pendingDcs createdAt';
const COLUMNS = { Name: 'name', DCs: ({ dcs }: Values) => (dcs as Values[]).map(({ id }) => id), Owners: 'owners' };
const RELEASES = 'replicas { dc earlierRelease }';
const CREATE = 'hansa namespace create fedstore';

function describeTrash({ trashDays }: Values): string {
  if (typeof trashDays !== 'number') return '';
  return trashDays === 0 ? 'off' : `${trashDays} ${trashDays === 1 ? 'day' : 'days'}`;
}

function caveats(namespace: Values): string[] {
  const pending = textOf(namespace.pendingDcs);
  return [...(pending === '' ? [] : [`Not yet confirmed by ${pending}.`]), ...releaseWarnings(namespace)];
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
        options: [new Option('--deleted', 'also those that are deleted, until every DC has erased them')],
        derive: ({ deleted }) => ({ includeDeleted: deleted }),
        field: `namespaces(PAGE ${newer('includeDeleted: $includeDeleted')})`,
        select: `name owners dcs { id } createdAt ${newer(DELETION)}`,
        columns: ({ deleted }) => (deleted ? { ...COLUMNS, Deleted: describeDeletion } : COLUMNS),
      }),
      show({
        service,
        usage: 'show <name>',
        about: 'Show a namespace, with its owners, its replicas and their troubles.',
        examples: ['hansa namespace show fedstore'],
        of: `namespace(name: $name ${newer('includeDeleted: true')})`,
        select: `${NAMESPACE} quotaBytes ${newer(`copies trashDays ${DELETION}`)} ${REPLICAS}`,
        fields: {
          ...COLUMNS,
          Deleted: describeDeletion,
          Replicas: replicaLines,
          Copies: 'copies',
          Trash: describeTrash,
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
        options: hasteOptions(),
        derive: checkHaste,
        mutation: `placeNamespace(namespace: $name, dcs: $dcs, ${HASTE}) { name ${REPLICAS} }`,
        done: 'Placed {name}. Follow it with "hansa namespace show".',
        more: replicaLines,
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
      change({
        service,
        usage: 'copies <name> <copies>',
        about:
          'Say how many DCs must have a change before it is acknowledged. With fewer at hand, changes are refused.',
        examples: ['hansa namespace copies fedstore 2'],
        readers: { copies: count },
        mutation: `setNamespaceCopies(namespace: $name, copies: $copies) { name copies pendingDcs ${RELEASES} }`,
        done: ({ copies }) =>
          `A change to {name} is now acknowledged once {copies} ${copies === 1 ? 'DC has' : 'DCs have'} it.`,
        more: caveats,
      }),
      change({
        service,
        usage: 'trash <name> <days>',
        about: 'Keep what is deleted or overwritten from now on for so many days, or not at all with "off".',
        examples: ['hansa namespace trash fedstore 30', 'hansa namespace trash fedstore off'],
        readers: { days: (text) => (text === 'off' ? 0 : dayCount(text)) },
        mutation: `setNamespaceTrash(namespace: $name, days: $days) { name trashDays pendingDcs ${RELEASES} }`,
        done: (namespace) =>
          namespace.trashDays === 0
            ? 'The trash of {name} is now off. What it holds stays until its time is up.'
            : `{name} now keeps what is deleted or overwritten for ${describeTrash(namespace)}.`,
        more: caveats,
      }),
      sharingCommand(),
      ...deletionCommands(),
    ],
  );
}
