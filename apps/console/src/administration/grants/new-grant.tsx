import { Checkbox, Group, NativeSelect, SimpleGrid, TextInput } from '@mantine/core';
import { useSetState } from '@mantine/hooks';
import type { ReactNode } from 'react';
import { GRANTABLE_OPERATIONS } from '#capability/browser';
import { aas, request, useGraphql } from '../../base/api';
import { FormDialog } from '../../base/components';
import { TimeInput } from '../../resources/filters';
import { usePrincipalInput } from '../../resources/principal-input';
import { Preview, usePreview } from '../../resources/reports/preview';
import { PrincipalWarnings } from './principal-warnings';

const CREATE = aas(`mutation NewGrant($input: CreateGrantInput!) { createGrant(input: $input) { warnings } }`);
const GROUPS = aas(`query GrantableGroups($namespace: String!) {
  actionGroups(namespace: $namespace, first: 1000) { nodes { name } }
  objectGroups(namespace: $namespace, first: 1000) { nodes { name } }
}`);

const SELECTOR_FIELDS = [
  { field: 'under', label: 'In the folder', placeholder: 'Any', maxLength: 1024 },
  { field: 'name', label: 'Only the object', placeholder: 'Any', maxLength: 1024 },
  { field: 'pattern', label: 'Names matching (RE2)', placeholder: 'Any', maxLength: 512 },
  { field: 'type', label: 'Media type', placeholder: 'Any, or image/*', maxLength: 255 },
] as const;

interface GroupSelectProps {
  label: string;
  groups: { name: string }[] | undefined;
  onChange: (name: string) => void;
}

function GroupSelect({ label, groups = [], onChange }: GroupSelectProps): ReactNode {
  if (groups.length === 0) return null;
  const data = [{ value: '', label: 'None' }, ...groups.map(({ name }) => name)];
  return <NativeSelect label={label} data={data} onChange={(event) => onChange(event.currentTarget.value)} />;
}

export function NewGrantDialog({ namespace }: { namespace: string }): ReactNode {
  const groups = useGraphql(GROUPS, { namespace }).data;
  const [principal, principalInput] = usePrincipalInput(['user', 'group', 'vgroup', 'domain', 'public']);
  const [{ operations, actionGroup, objectGroup }, set] = useSetState({
    operations: ['read', 'list'],
    actionGroup: '',
    objectGroup: '',
  });
  const [selector, select] = useSetState({ under: '', name: '', pattern: '', type: '' });
  const terms = {
    principal: principal ?? '',
    ...(actionGroup ? { actionGroup } : { operations }),
    ...(objectGroup
      ? { objectGroup }
      : { objects: Object.fromEntries(Object.entries(selector).filter(([, value]) => value !== '')) }),
  };
  const preview = usePreview(
    principal && (actionGroup || operations.length > 0) ? { namespace, addGrant: terms } : undefined,
  );
  return (
    <FormDialog
      title={`New grant in ${namespace}`}
      size="xl"
      submit="Grant"
      disabled={!preview.shown}
      onSubmit={(field) => request(CREATE, { input: { namespace, ...terms, until: field('until') || undefined } })}
      done={({ createGrant }) => ['Granted.', ...createGrant.warnings].join(' ')}
    >
      {principalInput}
      <PrincipalWarnings namespace={namespace} principal={principal} />
      {!actionGroup && (
        <Checkbox.Group label="Operations" value={operations} onChange={(chosen) => set({ operations: chosen })}>
          <Group gap="md" mt={4}>
            {GRANTABLE_OPERATIONS.map((operation) => (
              <Checkbox
                key={operation}
                size="xs"
                styles={{ label: { paddingInlineStart: 6 } }}
                value={operation}
                label={operation}
              />
            ))}
          </Group>
        </Checkbox.Group>
      )}
      <SimpleGrid cols={{ base: 1, xs: 3 }} spacing="sm">
        {!objectGroup &&
          SELECTOR_FIELDS.map(({ field, ...props }) => (
            <TextInput
              key={field}
              {...props}
              value={selector[field]}
              onChange={(event) => select({ [field]: event.currentTarget.value })}
            />
          ))}
        <TimeInput name="until" label="Until, if it ends" />
        <GroupSelect
          label="Or an action group"
          groups={groups?.actionGroups.nodes}
          onChange={(name) => set({ actionGroup: name })}
        />
        <GroupSelect
          label="Or an object group"
          groups={groups?.objectGroups.nodes}
          onChange={(name) => set({ objectGroup: name })}
        />
      </SimpleGrid>
      <Preview {...preview} />
    </FormDialog>
  );
}
