import { type Command, InvalidArgumentError, Option } from 'commander';
import { LIMIT_KINDS } from '#names';
import type { Values } from '../../program/graphql/api.js';
import { change, family, list } from '../../program/graphql/define.js';
import { words } from '../../program/graphql/layout.js';
import { count } from '../../program/graphql/options.js';
import { formatSize } from '../../program/terminal/format.js';
import { byteCount } from '../../program/values.js';
import { withPending } from '../policy/policy.js';

const service = 'securityManager';
const LIMIT = 'kind name requestsPerSecond bytesPerSecond connections';
const SET = 'hansa limit set subject --requests 200 --bytes 50MB --connections 32';

function kind(text: string): string {
  if (LIMIT_KINDS.some((one) => one === text)) return text.toUpperCase();
  throw new InvalidArgumentError(`Choose from ${LIMIT_KINDS.join(', ')}.`);
}

const limited = { service, readers: { kind }, derive: (given: Values): Values => ({ limitKind: given.kind }) } as const;

function done(verb: string): (given: Values) => string {
  return (given) => {
    const what =
      given.name == null ? `the default limit of each ${String(given.kind).toLowerCase()}` : 'the limit of {name}';
    return withPending(`${verb} ${what}.`)(given);
  };
}

export function limitCommand(): Command {
  return family(
    'limit',
    'Limit requests, bytes and connections by subject, link, domain or address, at each DC process.',
    [SET, 'hansa limit list'],
    [
      change({
        ...limited,
        usage: 'set <kind> [name]',
        about: 'Set the whole limit of a subject, link, domain or address; without a name, the default for each.',
        examples: [
          SET,
          'hansa limit set domain north.example --bytes 1GB',
          'hansa limit set link --requests 5 -- HANDLE',
        ],
        options: [
          new Option('--requests <count>', 'requests a second; without it, any number').argParser(count),
          new Option('--bytes <size>', 'bytes a second, up and down together; without it, any').argParser(byteCount),
          new Option('--connections <count>', 'requests in progress; without it, any number').argParser(count),
        ],
        mutation: `setLimit(kind: $limitKind, name: $name, requestsPerSecond: $requests, bytesPerSecond: $bytes, connections: $connections) { ${LIMIT} pendingDcs }`,
        done: done('Set'),
      }),
      list({
        service,
        usage: 'list',
        about: 'List the limits.',
        examples: ['hansa limit list'],
        field: 'limits(PAGE)',
        select: LIMIT,
        columns: {
          Kind: words('kind'),
          Name: ({ name }) => name ?? 'default',
          'Requests/s': ({ requestsPerSecond }) => requestsPerSecond ?? 'any',
          'Bytes/s': ({ bytesPerSecond }) => (typeof bytesPerSecond === 'number' ? formatSize(bytesPerSecond) : 'any'),
          Connections: ({ connections }) => connections ?? 'any',
        },
      }),
      change({
        ...limited,
        usage: 'remove <kind> [name]',
        about: 'Remove a limit; without a name, the default of its kind.',
        examples: ['hansa limit remove domain north.example', 'hansa limit remove subject'],
        mutation: `removeLimit(kind: $limitKind, name: $name) { ${LIMIT} pendingDcs }`,
        done: done('Removed'),
      }),
    ],
  );
}
