import { Checkbox, Fieldset, Group, NativeSelect, Text, TextInput } from '@mantine/core';
import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { manager, request, useGraphql } from '../../base/api';
import {
  BYTE_UNITS,
  entryPath,
  FormDialog,
  Loaded,
  NameField,
  PrincipalsField,
  splitNames,
  type Fields,
} from '../../base/components';
import { HasteFields, hasteIn } from '../dcs/haste';

const DCS = manager(`query DcChoices { dcs(first: 1000) { nodes { id state } } }`);
const CREATE = manager(
  `mutation CreateNamespace($input: CreateNamespaceInput!) { createNamespace(input: $input) { name } }`,
);
const PLACE = manager(
  `mutation PlaceNamespace($namespace: String!, $dcs: [String!]!, $force: Boolean, $acceptLoss: Boolean) {
    placeNamespace(namespace: $namespace, dcs: $dcs, force: $force, acceptLoss: $acceptLoss) { name } }`,
);
const SET_QUOTA = manager(
  `mutation SetQuota($namespace: String!, $bytes: Float) { setNamespaceQuota(namespace: $namespace, bytes: $bytes) { name } }`,
);
const SET_COPIES = manager(
  `mutation SetCopies($namespace: String!, $copies: Int!) { setNamespaceCopies(namespace: $namespace, copies: $copies) { name } }`,
);
const SET_TRASH = manager(
  `mutation SetTrash($namespace: String!, $days: Int!) { setNamespaceTrash(namespace: $namespace, days: $days) { name } }`,
);

const GIB = 3;

/** A checkbox for each DC that can take a namespace. Without `placed`, all are ticked. */
function DcChoices({ placed }: { placed?: string[] }): ReactNode {
  return (
    <Loaded query={useGraphql(DCS, {})}>
      {({ dcs }) => {
        const usable = dcs.nodes.filter(({ id, state }) => state === 'ACTIVE' || placed?.includes(id));
        return (
          <Fieldset legend="DCs that hold it" variant="unstyled">
            <Group>
              {usable.map(({ id }) => (
                <Checkbox key={id} name="dcs" value={id} label={id} defaultChecked={placed?.includes(id) ?? true} />
              ))}
              {usable.length === 0 && (
                <Text size="sm" c="dimmed">
                  No DC has enrolled. The first to do so gets it.
                </Text>
              )}
            </Group>
          </Fieldset>
        );
      }}
    </Loaded>
  );
}

export function CreateNamespaceDialog(): ReactNode {
  const navigate = useNavigate();
  const choices = useGraphql(DCS, {});
  const canChoose = choices.data?.dcs.nodes.some(({ state }) => state === 'ACTIVE');
  const create = async (field: Fields): Promise<string> => {
    const owners = splitNames(field('principals'));
    const input = {
      name: field('name').trim(),
      owners: owners.length > 0 ? owners : undefined,
      dcs: canChoose ? field.all('dcs') : undefined,
    };
    return (await request(CREATE, { input })).createNamespace.name;
  };
  return (
    <FormDialog
      title="New namespace"
      submit="Create"
      disabled={!choices.data}
      onSubmit={create}
      onDone={(name) => navigate(entryPath('/namespaces', name))}
    >
      <NameField
        description="3 to 63 of a-z, 0-9, dots and hyphens. It cannot be changed or used again."
        maxLength={63}
      />
      <PrincipalsField
        label="Owners"
        description="One on each line; write a group as group:NAME. By default, you."
        rows={2}
      />
      <DcChoices />
    </FormDialog>
  );
}

export function PlacementDialog({ namespace, placed }: { namespace: string; placed: string[] }): ReactNode {
  return (
    <FormDialog
      title="Change the placement"
      submit="Save"
      done="The placement is changed."
      onSubmit={(field) => request(PLACE, { namespace, dcs: field.all('dcs'), ...hasteIn(field) })}
    >
      <Text size="sm">
        A new replica fills in the background. An old one goes once the others have all that it has.
      </Text>
      <DcChoices placed={placed} />
      <HasteFields label="A DC that goes is lost for good: do not wait" />
    </FormDialog>
  );
}

export function QuotaDialog({ namespace, bytes }: { namespace: string; bytes: number | null }): ReactNode {
  // The largest unit in which the quota is whole, so that saving it unchanged changes nothing.
  const unit = bytes ? BYTE_UNITS.findLastIndex((_, power) => bytes % 1024 ** power === 0) : GIB;
  const bytesIn = (field: Fields): number | null =>
    field('amount') === '' ? null : Math.round(Number(field('amount')) * 1024 ** Number(field('unit')));
  return (
    <FormDialog
      title="Set the quota"
      submit="Save"
      done="The quota is saved."
      onSubmit={(field) => request(SET_QUOTA, { namespace, bytes: bytesIn(field) })}
    >
      <Text size="sm">The most that each replica accepts. Leave it empty for no limit.</Text>
      <Group gap="xs" wrap="nowrap">
        <TextInput
          type="number"
          name="amount"
          label="Quota"
          min={0}
          step="any"
          defaultValue={bytes === null ? '' : bytes / 1024 ** unit}
          flex={1}
          data-autofocus
        />
        <NativeSelect
          name="unit"
          label="Unit"
          defaultValue={String(unit)}
          data={BYTE_UNITS.map((label, power) => ({ label, value: String(power) }))}
        />
      </Group>
    </FormDialog>
  );
}

export function CopiesDialog({ namespace, copies }: { namespace: string; copies: number }): ReactNode {
  return (
    <FormDialog
      title="Set the copies"
      submit="Save"
      done="The number of copies is saved."
      onSubmit={(field) => request(SET_COPIES, { namespace, copies: Number(field('copies')) })}
    >
      <Text size="sm">A change is acknowledged once so many DCs have it. While fewer can take it, it is refused.</Text>
      <TextInput
        type="number"
        name="copies"
        label="Copies"
        min={1}
        max={100}
        defaultValue={copies}
        required
        data-autofocus
      />
    </FormDialog>
  );
}

export function TrashDialog({ namespace, days }: { namespace: string; days: number }): ReactNode {
  return (
    <FormDialog
      title="Set the trash"
      submit="Save"
      done="The trash setting is saved."
      onSubmit={(field) => request(SET_TRASH, { namespace, days: Number(field('days')) })}
    >
      <Text size="sm">
        For how long what is deleted or overwritten from now on is kept, as far as there is room. 0 keeps nothing.
      </Text>
      <TextInput
        type="number"
        name="days"
        label="Days"
        min={0}
        max={3650}
        defaultValue={days}
        required
        data-autofocus
      />
    </FormDialog>
  );
}
