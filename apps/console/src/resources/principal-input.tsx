import { Group, NativeSelect, TextInput } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { settings } from '../base/settings';

const LABELS = {
  user: 'A user',
  group: 'A group',
  vgroup: 'A virtual group',
  domain: 'A whole domain',
  public: 'Anyone',
};

type Kind = keyof typeof LABELS;

function principalOf(kind: Kind, typed: string): string | undefined {
  if (kind === 'public') return kind;
  const name = typed.trim().toLowerCase().replace(`${kind}:`, '');
  if (name === '') return undefined;
  return `${kind}:${name}${kind === 'domain' || name.includes('@') ? '' : `@${settings.domain}`}`;
}

/** The fields that name a principal, and the principal once they do. The first kind is chosen at first. */
export function usePrincipalInput(kinds: readonly [Kind, ...Kind[]]): [string | undefined, ReactNode] {
  const [kind, setKind] = useState(kinds[0]);
  const [name, setName] = useState('');
  return [
    principalOf(kind, name),
    <Group gap="sm" align="flex-end">
      <NativeSelect
        label="For"
        data-autofocus
        data={kinds.map((value) => ({ value, label: LABELS[value] }))}
        value={kind}
        onChange={(event) => setKind(event.currentTarget.value as Kind)}
      />
      {kind !== 'public' && (
        <TextInput
          label="Name"
          flex={1}
          required
          maxLength={400}
          placeholder={kind === 'domain' ? 'DOMAIN' : 'NAME, or NAME@DOMAIN'}
          value={name}
          onChange={(event) => setName(event.currentTarget.value)}
        />
      )}
    </Group>,
  ];
}
