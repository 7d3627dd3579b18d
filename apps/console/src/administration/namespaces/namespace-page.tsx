import { Alert, Text } from '@mantine/core';
import { IconServer } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { manager, request, useGraphql } from '../../base/api';
import {
  DataTable,
  DialogButton,
  Facts,
  formatBytes,
  formatCount,
  Loaded,
  MissingEntry,
  PageHeader,
  PrincipalList,
  Section,
  Time,
  useEntryName,
} from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { HEALTH_REFRESH_MS, Lag } from '../dcs/health';
import { PlacementDialog, QuotaDialog } from './dialogs';
import { ReplicaBadge } from './replica-badge';
import { QuotaUsage } from './usage';

const NAMESPACE = manager(`query NamespaceDetails($name: String!) {
  namespace(name: $name) {
    name owners quotaBytes createdAt pendingDcs
    replicas { dc state objects usedBytes lagSeconds conflicts missingBlobs reportedAt }
  }
}`);
const SET_OWNERS = manager(
  `mutation SetOwners($name: String!, $owners: [String!]!) { setNamespaceOwners(namespace: $name, owners: $owners) { name } }`,
);
const back = { to: '/namespaces', label: 'Namespaces' };

const counted = (count: number | null): string => (count === null ? '—' : formatCount(count));

export default function NamespacePage(): ReactNode {
  const { administers, ownsNamespaces } = useViewer();
  return (
    <Loaded query={useGraphql(NAMESPACE, { name: useEntryName() }, { refetchInterval: HEALTH_REFRESH_MS })}>
      {({ namespace }) => {
        if (!namespace) return <MissingEntry what="namespace" back={back} />;
        const { name, owners, replicas, pendingDcs } = namespace;
        const placed = replicas.filter(({ state }) => state !== 'DRAINING').map(({ dc }) => dc);
        const actions = (
          <>
            <DialogButton dialog={<QuotaDialog namespace={name} bytes={namespace.quotaBytes} />}>
              Set the quota
            </DialogButton>
            <DialogButton dialog={<PlacementDialog namespace={name} placed={placed} />}>
              Change the placement
            </DialogButton>
          </>
        );
        return (
          <>
            <PageHeader title={name} back={back} actions={administers && actions} />
            {pendingDcs.length > 0 && (
              <Alert color="yellow" role="status">
                The latest keys and revocations are not yet confirmed by {pendingDcs.join(', ')}.
              </Alert>
            )}
            <Facts
              facts={{
                Used: <QuotaUsage {...namespace} />,
                Replicas: replicas.length,
                Created: <Time value={namespace.createdAt} />,
              }}
            />
            <Section title="Replicas" description="As each DC last reported.">
              <DataTable
                label="Replicas"
                list={{ rows: replicas }}
                rowKey={({ dc }) => dc}
                empty={{
                  icon: IconServer,
                  title: 'Waiting for a DC',
                  description: 'The first DC to enrol gets this namespace.',
                }}
                columns={[
                  {
                    header: 'DC',
                    cell: ({ dc }) => (
                      <Text size="sm" fw={500}>
                        {dc}
                      </Text>
                    ),
                  },
                  { header: 'State', width: 110, cell: ({ state }) => <ReplicaBadge state={state} /> },
                  { header: 'Lag', width: 130, cell: ({ lagSeconds }) => <Lag seconds={lagSeconds} /> },
                  { header: 'Objects', width: 100, align: 'right', cell: ({ objects }) => counted(objects) },
                  {
                    header: 'Used',
                    width: 110,
                    align: 'right',
                    cell: ({ usedBytes }) => (usedBytes === null ? '—' : formatBytes(usedBytes)),
                  },
                  { header: 'To fetch', width: 100, align: 'right', cell: ({ missingBlobs }) => counted(missingBlobs) },
                  { header: 'Conflicts', width: 100, align: 'right', cell: ({ conflicts }) => counted(conflicts) },
                  {
                    header: 'Reported',
                    width: 180,
                    align: 'right',
                    cell: ({ reportedAt }) => <Time value={reportedAt} />,
                  },
                ]}
              />
            </Section>
            <PrincipalList
              title="Owners"
              description="They may do everything in it, and manage its grants."
              list={{ rows: owners }}
              empty="No owners"
              editing={
                (administers || ownsNamespaces) && {
                  addLabel: 'Add owners',
                  add: (added) => request(SET_OWNERS, { name, owners: [...owners, ...added] }),
                  remove: (gone) => request(SET_OWNERS, { name, owners: owners.filter((owner) => owner !== gone) }),
                  consequence:
                    'They keep only what grants give them, and credentials that rest on the ownership are revoked.',
                }
              }
            />
          </>
        );
      }}
    </Loaded>
  );
}
