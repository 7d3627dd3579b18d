import { Group, NativeSelect, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { manager, request, useGraphql } from '../../base/api';
import { Facts, type Fields, FormDialog, Loaded } from '../../base/components';

const DEFAULTS = manager(
  `query DefaultSharing { defaultSharing { links linkSeconds credentialSeconds delegation confined stated } }`,
);
const SET = manager(`mutation SetSharing($namespace: String!, $input: SharingInput!) {
  setNamespaceSharing(namespace: $namespace, input: $input) { revoked } }`);
const SET_DEFAULTS = manager(
  `mutation SetDefaultSharing($input: SharingInput!) { setDefaultSharing(input: $input) { revoked } }`,
);

type Links = 'ANYONE' | 'NAMED' | 'NONE';

interface Sharing {
  links: Links;
  linkSeconds: number;
  credentialSeconds: number;
  delegation: boolean;
  confined: boolean;
  stated: string[];
}
type RuleName = Exclude<keyof Sharing, 'stated'>;

const DAY = 86_400;
const LIVES = {
  0: 'No limit of its own',
  3600: '1 hour',
  [DAY]: '1 day',
  ...Object.fromEntries([7, 30, 90].map((days) => [days * DAY, `${days} days`])),
};

const RULES: Record<RuleName, { label: string; values: Record<string, string> }> = {
  links: { label: 'Links may be for', values: { ANYONE: 'Anyone', NAMED: 'Named people', NONE: 'Nobody' } },
  delegation: { label: 'Who may delegate and share', values: { true: 'Every holder', false: 'Only owners' } },
  linkSeconds: { label: 'Longest link', values: LIVES },
  credentialSeconds: { label: 'Longest credential', values: LIVES },
  confined: { label: 'A credential works for', values: { false: 'Whoever has it', true: 'Only who got it' } },
};
const NAMES = Object.keys(RULES) as RuleName[];

const describe = (sharing: Sharing, rule: RuleName): string =>
  RULES[rule].values[String(sharing[rule])] ?? `${String(sharing[rule])} seconds`;

export function SharingFacts({ sharing }: { sharing: Sharing }): ReactNode {
  const inForce: Sharing = sharing.confined ? { ...sharing, links: 'NONE' } : sharing;
  return <Facts facts={Object.fromEntries(NAMES.map((rule) => [RULES[rule].label, describe(inForce, rule)]))} />;
}

function RuleSelect({ sharing, rule }: { sharing: Sharing; rule: RuleName }): ReactNode {
  const isStated = sharing.stated.includes(rule);
  const [now, words] = [String(sharing[rule]), describe(sharing, rule)];
  const data = [
    { value: '', label: isStated ? 'The default' : `The default: ${words.toLowerCase()}` },
    ...Object.entries({ ...RULES[rule].values, [now]: words }).map(([value, label]) => ({ value, label })),
  ];
  return <NativeSelect name={rule} label={RULES[rule].label} data={data} defaultValue={isStated ? now : ''} />;
}

/** Without a namespace, it sets the domain's defaults. */
export function SharingDialog({ namespace, sharing }: { namespace?: string; sharing: Sharing }): ReactNode {
  const save = (field: Fields): Promise<unknown> => {
    const read = <T,>(rule: RuleName, parse: (text: string) => T): T | null =>
      field(rule) === '' ? null : parse(field(rule));
    const isOn = (text: string): boolean => text === 'true';
    const input = {
      links: read('links', (text) => text as Links),
      linkSeconds: read('linkSeconds', Number),
      credentialSeconds: read('credentialSeconds', Number),
      delegation: read('delegation', isOn),
      confined: read('confined', isOn),
    };
    return namespace === undefined ? request(SET_DEFAULTS, { input }) : request(SET, { namespace, input });
  };
  const select = (rule: RuleName): ReactNode => <RuleSelect sharing={sharing} rule={rule} />;
  return (
    <FormDialog
      title={namespace === undefined ? 'Sharing defaults' : 'Set the sharing'}
      size="lg"
      submit="Save"
      done="The sharing rules are saved."
      onSubmit={save}
    >
      <Text size="sm">Links and credentials that no longer comply are revoked at once, and for good.</Text>
      <Group grow>
        {select('links')}
        {select('delegation')}
      </Group>
      <Group grow>
        {select('linkSeconds')}
        {select('credentialSeconds')}
      </Group>
      {select('confined')}
      <Text size="xs" c="dimmed">
        With “Only who got it” there are no links, and only this console, the command and the library reach the files.
      </Text>
    </FormDialog>
  );
}

export function DefaultSharingDialog(): ReactNode {
  return (
    <Loaded query={useGraphql(DEFAULTS, {})}>
      {({ defaultSharing }) => <SharingDialog sharing={defaultSharing} />}
    </Loaded>
  );
}
