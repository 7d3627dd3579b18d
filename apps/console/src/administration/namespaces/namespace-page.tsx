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
import { DeleteNamespaceDialog, DeletionNotice, UndeleteNamespaceDialog } from './deletion';
import { CopiesDialog, PlacementDialog, QuotaDialog, TrashDialog } from './dialogs';
import { ReplicaBadge } from './replica-badge';
import { ReplicaNotices } from './replica-notices';
import { SharingDialog, SharingFacts } from './sharing';
import { QuotaUsage } from './usage';

const NAMESPACE = manager(`query NamespaceDetails($name: String!) {
  namespace(name: $name, includeDeleted: true) {
    name owners quotaBytes createdAt pendingDcs copies trashDays deletedAt eraseAfter erasedAt
    sharing { links linkSeconds credentialSeconds delegation confined stated }
    replicas { dc state objects usedBytes lagSeconds conflicts missingBlobs reportedAt
      keptBytes lostContents troubles leaving waitingFor earlierRelease }
  }
}`);
const SET_OWNERS = manager(
  `mutation SetOwners($name: String!, $owners: [String!]!) { setNamespaceOwners(namespace: $name, owners: $owners) { name } }`,
);
const back = { to: '/namespaces', label: 'Namespaces' };

const counted = (count: number | null): string => (count === null ? '—' : formatCount(count));
const sized = (bytes: number | null): string => (bytes === null ? '—' : formatBytes(bytes));

export default function NamespacePage(): ReactNode {
  const { administers, ownsNamespaces } = useViewer();
  return (
    <Loaded query={useGraphql(NAMESPACE, { name: useEntryName() }, { refetchInterval: HEALTH_REFRESH_MS })}>
      {({ namespace }) => {
        if (!namespace) return <MissingEntry what="namespace" back={back} />;
        const { name, owners, replicas, pendingDcs, copies, trashDays, deletedAt, eraseAfter, erasedAt } = namespace;
        const placed = replicas.filter(({ leaving }) => !leaving).map(({ dc }) => dc);
        const isLive = deletedAt === null;
        const actions = erasedAt === null && (
          <>
            {administers && isLive && (
              <>
                <DialogButton dialog={<QuotaDialog namespace={name} bytes={namespace.quotaBytes} />}>
                  Set the quota
                </DialogButton>
                <DialogButton dialog={<CopiesDialog namespace={name} copies={copies} />}>Set the copies</DialogButton>
              </>
            )}
            {isLive && (
              <>
                <DialogButton dialog={<TrashDialog namespace={name} days={trashDays} />}>Set the trash</DialogButton>
                <DialogButton dialog={<SharingDialog namespace={name} sharing={namespace.sharing} />}>
                  Set the sharing
                </DialogButton>
              </>
            )}
            {administers && (
              <DialogButton dialog={<PlacementDialog namespace={name} placed={placed} />}>
                Change the placement
              </DialogButton>
            )}
            {!isLive && <DialogButton dialog={<UndeleteNamespaceDialog namespace={name} />}>Undelete</DialogButton>}
            {eraseAfter === null && (
              <DialogButton dialog={<DeleteNamespaceDialog namespace={name} />}>Delete</DialogButton>
            )}
          </>
        );
        return (
          <>
            <PageHeader title={name} back={back} actions={(administers || ownsNamespaces) && actions} />
            {!isLive && <DeletionNotice eraseAfter={eraseAfter} erasedAt={erasedAt} />}
            {pendingDcs.length > 0 && (
              <Alert color="yellow" role="status">
                The latest keys and revocations are not yet confirmed by {pendingDcs.join(', ')}.
              </Alert>
            )}
            {replicas.map((replica) => (
              <ReplicaNotices key={replica.dc} {...replica} />
            ))}
            <Facts
              facts={{
                Used: <QuotaUsage {...namespace} />,
                Replicas: replicas.length,
                'Copies before a write counts': copies,
                Trash: trashDays === 0 ? 'Off' : `${formatCount(trashDays)} ${trashDays === 1 ? 'day' : 'days'}`,
                Created: <Time value={namespace.createdAt} />,
              }}
            />
            <Section title="Sharing" description="How far links and credentials may travel.">
              <SharingFacts sharing={namespace.sharing} />
            </Section>
            <Section title="Replicas" description="As each DC last reported.">
              <DataTable
                label="Replicas"
                list={{ rows: replicas }}
                rowKey={({ dc }) => dc}
                empty={{
                  icon: IconServer,
                  title: isLive ? 'Waiting for a DC' : 'No replicas',
                  description: isLive
                    ? 'The first DC to enrol gets this namespace.'
                    : 'It is placed on no DC any more.',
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
                  { header: 'State', width: 100, cell: ({ state }) => <ReplicaBadge state={state} /> },
                  { header: 'Lag', width: 120, cell: ({ lagSeconds }) => <Lag seconds={lagSeconds} /> },
                  { header: 'Objects', width: 90, align: 'right', cell: ({ objects }) => counted(objects) },
                  { header: 'Used', width: 90, align: 'right', cell: ({ usedBytes }) => sized(usedBytes) },
                  { header: 'Kept', width: 90, align: 'right', cell: ({ keptBytes }) => sized(keptBytes) },
                  { header: 'To fetch', width: 85, align: 'right', cell: ({ missingBlobs }) => counted(missingBlobs) },
                  { header: 'Lost', width: 60, align: 'right', cell: ({ lostContents }) => counted(lostContents) },
                  { header: 'Conflicts', width: 85, align: 'right', cell: ({ conflicts }) => counted(conflicts) },
                  {
                    header: 'Reported',
                    width: 200,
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
                isLive &&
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
