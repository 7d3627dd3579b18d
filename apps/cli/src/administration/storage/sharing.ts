import { type Command, InvalidArgumentError, Option } from 'commander';
import { LINK_AUDIENCES } from '#capability';
import { Problem } from '#problem';
import type { Api, Values } from '../../program/graphql/api.js';
import { define, type Outcome } from '../../program/graphql/define.js';
import { formatObject, type Layout, textOf } from '../../program/graphql/layout.js';
import { duration } from '../../program/values.js';

const RULES = ['links', 'linkSeconds', 'credentialSeconds', 'delegation', 'confined'] as const;
const SHARING = `${RULES.join(' ')} stated`;
const UNITS = [
  [86_400, 'd'],
  [3600, 'h'],
  [60, 'm'],
  [1, 's'],
] as const;

const life = (text: string): number => (text === 'none' ? 0 : duration(text));

function onOrOff(text: string): boolean {
  if (text === 'on' || text === 'off') return text === 'on';
  throw new InvalidArgumentError('Give on or off.');
}

function describe(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'on' : 'off';
  if (typeof value !== 'number') return textOf(value).toLowerCase();
  const [seconds, unit] = UNITS.find(([size]) => value % size === 0) ?? [1, 's'];
  return value === 0 ? 'no limit of its own' : `${value / seconds}${unit}`;
}

const shown =
  (rule: (typeof RULES)[number]) =>
  (sharing: Values): string =>
    describe(sharing[rule]) + ((sharing.stated as string[]).includes(rule) ? '' : ' (default)');

const FIELDS: Layout = {
  Links: shown('links'),
  'Link life': shown('linkSeconds'),
  'Credential life': shown('credentialSeconds'),
  Delegation: shown('delegation'),
  Confined: shown('confined'),
};

function inputOf({ reset, links, linkLife, credentialLife, delegation, confined }: Values): Values {
  const audience = typeof links === 'string' ? links.toUpperCase() : undefined;
  const given: Values = {
    links: audience,
    linkSeconds: linkLife,
    credentialSeconds: credentialLife,
    delegation,
    confined,
  };
  const stated = RULES.map((rule) => [rule, given[rule] ?? (reset ? null : undefined)] as const);
  return Object.fromEntries(stated.filter(([, value]) => value !== undefined));
}

async function run(api: Api, given: Values): Promise<Outcome> {
  const { name, defaults } = given;
  if ((name === undefined) === (defaults === undefined))
    throw new Problem('invalid_request', 'Give either a namespace or --defaults.');
  const sharing = inputOf(given);
  if (Object.keys(sharing).length === 0) {
    const rules = defaults
      ? await api.query(`defaultSharing { ${SHARING} }`)
      : (await api.query<{ sharing: Values }>(`namespace(name: $name) { sharing { ${SHARING} } }`, given)).sharing;
    return { json: { sharing: rules }, lines: formatObject(FIELDS, rules) };
  }
  const mutation = defaults
    ? 'setDefaultSharing(input: $sharing)'
    : 'setNamespaceSharing(namespace: $name, input: $sharing)';
  const change = await api.mutate<{ sharing: Values; revoked: number; pendingDcs: string[] }>(
    `${mutation} { sharing { ${SHARING} } revoked pendingDcs }`,
    { name, sharing },
  );
  const { revoked, pendingDcs } = change;
  const lines = [
    ...formatObject(FIELDS, change.sharing),
    revoked === 0
      ? 'Nothing had to be revoked.'
      : `Credentials and links that did not comply, and are revoked: ${revoked}.`,
    ...(pendingDcs.length > 0 ? [`Not yet confirmed by ${pendingDcs.join(', ')}.`] : []),
  ];
  return { json: change, lines };
}

export function sharingCommand(): Command {
  return define(
    {
      service: 'securityManager',
      usage: 'sharing [name]',
      about: 'Show or change how far links and credentials may travel. What no longer complies is revoked.',
      examples: [
        'hansa namespace sharing fedstore',
        'hansa namespace sharing fedstore --links named --link-life 30d',
        'hansa namespace sharing --defaults --credential-life 30d',
      ],
      options: [
        new Option('--links <whom>', 'whom a share link may be for').choices(LINK_AUDIENCES),
        new Option('--link-life <duration>', 'the longest life of a link, or none').argParser(life),
        new Option('--credential-life <duration>', 'the longest life of a credential, or none').argParser(life),
        new Option('--delegation <on|off>', 'whether those who are not owners may delegate and make links').argParser(
          onOrOff,
        ),
        new Option('--confined <on|off>', 'whether every credential works only for the person who got it').argParser(
          onOrOff,
        ),
        new Option('--reset', 'go back to the defaults for all that is not given'),
        new Option('--defaults', "the domain's defaults, in place of a namespace's rules"),
      ],
    },
    run,
  );
}
