import { Text } from '@mantine/core';
import { IconArrowBackUp, IconDownload, IconHistory, IconTrash, IconTrashX } from '@tabler/icons-react';
import { useInfiniteQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Operation } from '#capability/browser';
import { notifyDone, notifyFailed, refresh } from '../../base/api';
import {
  ConfirmDialog,
  DataTable,
  Dialog,
  formatBytes,
  formatTime,
  PrincipalBadge,
  Time,
  useDialog,
} from '../../base/components';
import { isFolder, ObjectName } from '../../resources/object-name';
import { IconButton } from '../browser/icon-button';
import { mightAllow } from '../credentials/offers';
import { type Kept, type KeptQuestion, KeptVersions } from './kept-versions';

const WHAT_IS_SHOWN =
  'Without a grant of “versions”, you see only what you deleted or replaced yourself. An owner sets how long it is kept.';

export function VersionsDialog({ namespace, name }: { namespace: string; name: string }): ReactNode {
  return (
    <Dialog title="Earlier versions" size="xl">
      <Text size="sm" mb="sm">
        <b>
          <ObjectName name={name} />
        </b>
        , oldest first. Restoring one keeps what it replaces.
      </Text>
      <KeptTable namespace={namespace} question={{ versionsOf: name }} />
    </Dialog>
  );
}

function PurgeDialog({ store, kept }: { store: KeptVersions; kept: Kept }): ReactNode {
  return (
    <ConfirmDialog title="Purge this version?" submit="Purge" onSubmit={() => store.purge(kept)} done="Purged.">
      This version of{' '}
      <b>
        <ObjectName name={kept.name} />
      </b>{' '}
      will be destroyed at every replica. Its other versions stay. This cannot be undone.
    </ConfirmDialog>
  );
}

export function KeptTable({ namespace, question }: { namespace: string; question: KeptQuestion }): ReactNode {
  const show = useDialog();
  const store = KeptVersions.of(namespace);
  const isTrash = 'trashOf' in question;
  const listing = useInfiniteQuery({
    queryKey: ['kept', namespace, question],
    initialPageParam: undefined as string | undefined,
    queryFn: async ({ pageParam: cursor, signal }) => ({
      ...(await store.list(question, cursor, signal)),
      credential: await store.credential(),
    }),
    getNextPageParam: ({ cursor }) => cursor,
    gcTime: 0,
    refetchOnWindowFocus: false,
  });
  const pages = listing.data?.pages ?? [];
  const may = (operation: Operation, { name }: Kept): boolean =>
    pages[0] !== undefined && mightAllow(pages[0].credential, operation, name);
  const shortName = ({ name }: Kept): string => (isTrash && name.slice(question.trashOf.length)) || name;

  async function restore(kept: Kept): Promise<void> {
    await store.restore(kept, { overwrite: !isTrash });
    notifyDone('Restored.');
    refresh();
  }

  function actions(kept: Kept): ReactNode {
    const of = isTrash ? shortName(kept) : `the version that ended ${formatTime(kept.endedAt * 1000)}`;
    const isFile = !isFolder(kept.name);
    return (
      <>
        {isFile && (
          <IconButton
            label="Download"
            of={of}
            icon={IconDownload}
            onClick={() => void store.download(kept).catch(notifyFailed)}
          />
        )}
        {isFile && isTrash && (
          <IconButton
            label="Versions"
            of={of}
            icon={IconHistory}
            onClick={() => show(<VersionsDialog namespace={namespace} name={kept.name} />)}
          />
        )}
        {(may('create', kept) || (!isTrash && may('update', kept))) && (
          <IconButton
            label="Restore"
            of={of}
            icon={IconArrowBackUp}
            onClick={() => void restore(kept).catch(notifyFailed)}
          />
        )}
        {may('purge', kept) && (
          <IconButton
            label="Purge"
            of={of}
            icon={IconTrashX}
            onClick={() => show(<PurgeDialog store={store} kept={kept} />)}
          />
        )}
      </>
    );
  }

  return (
    <DataTable
      label={isTrash ? 'Trash' : 'Versions'}
      list={{
        rows: pages.flatMap(({ versions }) => versions),
        loading: listing.isLoading,
        error: listing.error,
        retry: listing.refetch,
        loadMore: listing.hasNextPage && !listing.isFetching && !listing.error ? listing.fetchNextPage : undefined,
      }}
      rowKey={({ version }) => version}
      empty={{
        icon: isTrash ? IconTrash : IconHistory,
        title: isTrash ? 'Nothing of this folder is in the trash' : 'No earlier version is kept',
        description: WHAT_IS_SHOWN,
      }}
      columns={[
        isTrash && { header: 'Name', cell: (kept) => <ObjectName name={shortName(kept)} /> },
        { header: isTrash ? 'Deleted' : 'Ended', width: 200, cell: ({ endedAt }) => <Time value={endedAt * 1000} /> },
        !isTrash && { header: 'How', width: 110, cell: ({ ended }) => ended },
        { header: 'By', cell: ({ endedBy }) => endedBy && <PrincipalBadge principal={endedBy} /> },
        { header: 'Size', width: 90, align: 'right', cell: (kept) => !isFolder(kept.name) && formatBytes(kept.size) },
        { width: isTrash ? 160 : 125, cell: actions },
      ]}
    />
  );
}
