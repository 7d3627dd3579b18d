import { Button, TextInput } from '@mantine/core';
import { IconBan } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { aas, request, usePagedList } from '../../base/api';
import { ConfirmDialog, DataTable, FormDialog, PrincipalBadge, Section, Time, useDialog } from '../../base/components';
import { enforced } from '../../resources/enforcement';
import { usePrincipalInput } from '../../resources/principal-input';
import { Preview, usePreview } from '../../resources/reports/preview';
import { PrincipalWarnings } from './principal-warnings';

const BANS = aas(`query NamespaceBans($namespace: String!, $search: String, $after: String) {
  bans(namespace: $namespace, search: $search, after: $after) {
    nodes { id principal reason createdAt createdBy } pageInfo { hasNextPage endCursor } totalCount
  }
}`);
const BAN = aas(`mutation NewBan($input: CreateBanInput!) { createBan(input: $input) { pendingDcs } }`);
const LIFT = aas(`mutation LiftBan($id: ID!) { deleteBan(id: $id) { id } }`);

function NewBanDialog({ namespace }: { namespace: string }): ReactNode {
  const [principal, principalInput] = usePrincipalInput(['user', 'domain']);
  const preview = usePreview(principal === undefined ? undefined : { namespace, ban: principal });
  return (
    <FormDialog
      title={`Ban from ${namespace}`}
      size="xl"
      submit="Ban"
      danger
      disabled={!preview.shown}
      onSubmit={(field) => request(BAN, { input: { namespace, principal: principal ?? '', reason: field('reason') } })}
      done={({ createBan }) => enforced('Banned.', createBan.pendingDcs)}
    >
      {principalInput}
      <PrincipalWarnings namespace={namespace} principal={principal} />
      <TextInput
        name="reason"
        label="Reason"
        description="Those who are banned can read it."
        required
        maxLength={1024}
      />
      <Preview {...preview} />
    </FormDialog>
  );
}

function LiftDialog({ id, principal }: { id: string; principal: string }): ReactNode {
  return (
    <ConfirmDialog
      title="Lift this ban?"
      submit="Lift the ban"
      onSubmit={() => request(LIFT, { id })}
      done="The ban is lifted."
    >
      <PrincipalBadge principal={principal} /> gets back whatever the grants give them. What the ban revoked stays
      revoked.
    </ConfirmDialog>
  );
}

export function BanList({ namespace, changeable }: { namespace: string; changeable: boolean }): ReactNode {
  const show = useDialog();
  const list = usePagedList(BANS, { namespace }, ({ bans }) => bans);
  return (
    <Section
      title="Bans"
      description="A ban shuts a user or a domain out, whatever they own or are granted. Bans from the whole domain are in the access report."
      actions={
        changeable && (
          <Button variant="default" onClick={() => show(<NewBanDialog namespace={namespace} />)}>
            New ban
          </Button>
        )
      }
    >
      <DataTable
        label="Bans"
        list={list}
        rowKey={({ id }) => id}
        empty={{ icon: IconBan, title: 'Nobody is banned from this namespace' }}
        columns={[
          { header: 'Who', width: 290, cell: ({ principal }) => <PrincipalBadge principal={principal} /> },
          { header: 'Reason', cell: ({ reason }) => <bdi>{reason}</bdi> },
          { header: 'By', width: 210, cell: ({ createdBy }) => <PrincipalBadge principal={createdBy} /> },
          { header: 'Since', width: 200, cell: ({ createdAt }) => <Time value={createdAt} /> },
          changeable && {
            width: 90,
            cell: ({ id, principal }) => (
              <Button
                variant="subtle"
                size="compact-xs"
                aria-label={`Lift the ban of ${principal}`}
                onClick={() => show(<LiftDialog id={id} principal={principal} />)}
              >
                Lift
              </Button>
            ),
          },
        ]}
      />
    </Section>
  );
}
