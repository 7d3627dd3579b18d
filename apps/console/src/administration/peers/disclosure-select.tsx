import { NativeSelect, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { request, uas, useAction, useGraphql } from '../../base/api';
import { Clamped } from '../../base/components';
import { useViewer } from '../../base/session/viewer';

const DISCLOSURES = uas(`query Disclosures { disclosures { domain level } }`);
const SET = uas(
  `mutation SetDisclosure($domain: String, $level: DisclosureLevel) { setDisclosure(domain: $domain, level: $level) { level } }`,
);

const LEVELS = ['NAMES', 'COUNT', 'NOTHING'] as const;
const LABELS = { NAMES: 'Names', COUNT: 'A count', NOTHING: 'Nothing' } as const;

/** What one domain is told, or without `domain`, what all the others are. */
export function DisclosureSelect({ domain = null }: { domain?: string | null }): ReactNode {
  const { administers } = useViewer();
  const { data, error } = useGraphql(DISCLOSURES, {});
  const change = useAction(
    (chosen: string) => request(SET, { domain, level: LEVELS.find((level) => level === chosen) ?? null }),
    'The disclosure setting is saved.',
  );
  if (!data) return <Clamped>{error?.message}</Clamped>;
  const levelOf = (name: string | null): (typeof LEVELS)[number] | undefined =>
    data.disclosures.find((setting) => setting.domain === name)?.level;
  const usual = levelOf(null) ?? 'COUNT';
  const options = [
    ...(domain === null ? [] : [{ value: '', label: `Default (${LABELS[usual].toLowerCase()})` }]),
    ...LEVELS.map((value) => ({ value, label: LABELS[value] })),
  ];
  const saved = domain === null ? usual : (levelOf(domain) ?? '');
  if (!administers) return <Text size="sm">{options.find(({ value }) => value === saved)?.label}</Text>;
  return (
    <NativeSelect
      aria-label={domain === null ? 'Default disclosure' : `Disclosure to ${domain}`}
      size={domain === null ? 'sm' : 'xs'}
      data={options}
      value={change.isPending ? change.variables : saved}
      onChange={(event) => change.mutate(event.currentTarget.value)}
    />
  );
}
