import { NativeSelect, Text, TextInput } from '@mantine/core';
import type { ReactNode } from 'react';
import { manager, request } from '../../base/api';
import { ConfirmDialog, FormDialog } from '../../base/components';
import { enforced } from '../../resources/enforcement';

const SET =
  manager(`mutation SetLimit($kind: LimitKind!, $name: String, $requests: Int, $bytes: Float, $connections: Int) {
  setLimit(kind: $kind, name: $name, requestsPerSecond: $requests, bytesPerSecond: $bytes, connections: $connections) { pendingDcs }
}`);
const REMOVE = manager(
  `mutation RemoveLimit($kind: LimitKind!, $name: String) { removeLimit(kind: $kind, name: $name) { pendingDcs } }`,
);

const MIB = 1024 ** 2;
export const KINDS = { SUBJECT: 'Subject', LINK: 'Link', DOMAIN: 'Domain', ADDRESS: 'Address' };

export interface Limit {
  kind: keyof typeof KINDS;
  name: string | null;
  requestsPerSecond: number | null;
  bytesPerSecond: number | null;
  connections: number | null;
}

export function whose({ kind, name }: Limit): string {
  return name ?? (kind === 'LINK' ? 'each share link' : `each ${KINDS[kind].toLowerCase()}`);
}

const figureIn = (text: string, unit = 1): number | null => (text === '' ? null : Math.round(Number(text) * unit));

export function LimitDialog({ limit }: { limit?: Limit }): ReactNode {
  return (
    <FormDialog
      title={limit ? `Limit ${whose(limit)}` : 'Set a limit'}
      submit="Save"
      onSubmit={(field) =>
        request(SET, {
          kind: limit?.kind ?? (field('kind') as Limit['kind']),
          name: limit ? limit.name : field('name').trim() || null,
          requests: figureIn(field('requests')),
          bytes: figureIn(field('bytes'), MIB),
          connections: figureIn(field('connections')),
        })
      }
      done={({ setLimit }) => enforced('The limit is saved.', setLimit.pendingDcs)}
    >
      {!limit && (
        <>
          <NativeSelect
            name="kind"
            label="Kind"
            data={Object.entries(KINDS).map(([value, label]) => ({ value, label }))}
          />
          <TextInput
            name="name"
            label="Name"
            description="A user, a link's handle, a domain or an address. Leave it empty to set the default."
            maxLength={400}
          />
        </>
      )}
      <Text size="sm">What you leave empty is not limited, whatever the default says.</Text>
      <TextInput
        type="number"
        name="requests"
        label="Requests a second"
        min={1}
        defaultValue={limit?.requestsPerSecond ?? ''}
      />
      <TextInput
        type="number"
        name="bytes"
        label="MiB a second"
        min={1024 / MIB}
        step="any"
        defaultValue={limit?.bytesPerSecond ? limit.bytesPerSecond / MIB : ''}
      />
      <TextInput
        type="number"
        name="connections"
        label="Connections in use"
        min={1}
        defaultValue={limit?.connections ?? ''}
      />
    </FormDialog>
  );
}

export function RemoveLimitDialog({ limit }: { limit: Limit }): ReactNode {
  return (
    <ConfirmDialog
      title={`Remove the limit of ${whose(limit)}?`}
      submit="Remove"
      onSubmit={() => request(REMOVE, { kind: limit.kind, name: limit.name })}
      done={({ removeLimit }) => enforced('The limit is removed.', removeLimit.pendingDcs)}
    >
      {limit.name === null ? 'Named limits stay.' : 'The default applies again, if there is one.'}
    </ConfirmDialog>
  );
}
