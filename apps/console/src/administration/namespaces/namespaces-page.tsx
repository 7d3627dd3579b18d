import { Group } from '@mantine/core';
import { IconDatabase } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { manager, usePagedList } from '../../base/api';
import {
  CreateButton,
  DataTable,
  DialogButton,
  EntryLink,
  formatCount,
  PageHeader,
  PrincipalBadge,
  StatusBadge,
} from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { CreateNamespaceDialog } from './dialogs';
import { ReplicaBadge } from './replica-badge';
import { DefaultSharingDialog } from './sharing';
import { QuotaUsage } from './usage';

const NAMESPACES = manager(`query NamespaceList($after: String, $search: String) {
  namespaces(after: $after, search: $search, includeDeleted: true) { totalCount pageInfo { hasNextPage endCursor } nodes { name owners quotaBytes deletedAt replicas { dc state objects usedBytes troubles } } }
}`);
const OWNERS_SHOWN = 2;

export default function NamespacesPage(): ReactNode {
  const { administers, oversees } = useViewer();
  const namespaces = usePagedList(NAMESPACES, {}, (data) => data.namespaces);
  return (
    <>
      <PageHeader
        title="Namespaces"
        description={
          oversees
            ? 'Trees of objects, each with owners, grants and replicas of its own.'
            : 'The namespaces that you own.'
        }
        actions={
          administers && (
            <>
              <DialogButton dialog={<DefaultSharingDialog />}>Sharing defaults</DialogButton>
              <CreateButton dialog={<CreateNamespaceDialog />}>New namespace</CreateButton>
            </>
          )
        }
      />
      <DataTable
        label="Namespaces"
        list={namespaces}
        rowKey={({ name }) => name}
        empty={{ icon: IconDatabase, title: 'No namespaces yet', description: 'Create one to store files in.' }}
        columns={[
          { header: 'Name', cell: ({ name }) => <EntryLink list="/namespaces" name={name} /> },
          {
            header: 'Owners',
            cell: ({ owners }) => (
              <Group gap={4}>
                {owners.slice(0, OWNERS_SHOWN).map((owner) => (
                  <PrincipalBadge key={owner} principal={owner} />
                ))}
                {owners.length > OWNERS_SHOWN && `and ${owners.length - OWNERS_SHOWN} more`}
              </Group>
            ),
          },
          {
            header: 'Replicas',
            cell: ({ replicas, deletedAt }) =>
              deletedAt !== null ? (
                <StatusBadge tone="bad">Deleted</StatusBadge>
              ) : (
                <Group gap={4}>
                  {replicas.map(({ dc, state }) => (
                    <ReplicaBadge key={dc} dc={dc} state={state} />
                  ))}
                  {replicas.some(({ troubles }) => troubles?.length) && <StatusBadge tone="bad">Trouble</StatusBadge>}
                  {replicas.length === 0 && <StatusBadge tone="waiting">Waiting for a DC</StatusBadge>}
                </Group>
              ),
          },
          { header: 'Used', width: 220, cell: (namespace) => <QuotaUsage {...namespace} /> },
          {
            header: 'Objects',
            width: 110,
            align: 'right',
            cell: ({ replicas }) => {
              const counts = replicas.flatMap(({ objects }) => objects ?? []);
              return counts.length > 0 ? formatCount(Math.max(...counts)) : '—';
            },
          },
        ]}
      />
    </>
  );
}
