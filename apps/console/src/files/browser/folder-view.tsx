import { Anchor, Button, FileButton, Group } from '@mantine/core';
import {
  IconDownload,
  IconFile,
  IconFolder,
  IconFolderFilled,
  IconFolderPlus,
  IconHistory,
  IconRefresh,
  IconShare,
  IconTrash,
  IconUpload,
} from '@tabler/icons-react';
import { useInfiniteQuery } from '@tanstack/react-query';
import { type DragEvent, type ReactNode, useMemo, useRef } from 'react';
import { Link } from 'react-router';
import type { Credential, Operation } from '#capability/browser';
import { notifyFailed, refresh } from '../../base/api';
import { DataTable, formatBytes, Time, useDialog } from '../../base/components';
import { pageLink } from '../../resources/filters';
import { lastSegment, ObjectName } from '../../resources/object-name';
import { mightAddTo, mightAllow } from '../credentials/offers';
import { VersionsDialog } from '../trash/kept-table';
import { DeleteDialog, NewFolderDialog } from './file-dialogs';
import { FolderPath } from './folder-path';
import { IconButton } from './icon-button';
import { ShareDialog } from './share-dialog';
import type { Storage, StoredFile } from './storage';
import { UploadList } from './upload-list';
import { startUploads } from './uploads';

interface Entry {
  name: string;
  file?: StoredFile;
}

function EntryName({ namespace, entry: { name, file } }: { namespace: string; entry: Entry }): ReactNode {
  const Picture = file ? IconFile : IconFolderFilled;
  const text = <ObjectName name={lastSegment(name)} />;
  return (
    <Group gap="xs" wrap="nowrap">
      <Picture
        size={18}
        aria-hidden
        color={`var(--mantine-color-${file ? 'dimmed' : 'hansa-5'})`}
        style={{ flex: 'none' }}
      />
      {file ? (
        text
      ) : (
        <Anchor component={Link} size="sm" fw={500} to={pageLink('/files', { namespace, path: name })}>
          {text}
        </Anchor>
      )}
    </Group>
  );
}

export function FolderView({
  storage,
  credential,
  folder,
}: {
  storage: Storage;
  credential: Credential;
  folder: string;
}): ReactNode {
  const { namespace } = storage;
  const show = useDialog();
  const resetPicker = useRef<() => void>(null);
  const may = (operation: Operation, path: string): boolean => mightAllow(credential, operation, path);
  const listing = useInfiniteQuery({
    queryKey: ['listing', namespace, folder],
    initialPageParam: undefined as string | undefined,
    queryFn: ({ pageParam: cursor, signal }) => storage.list(folder, { cursor, signal }),
    getNextPageParam: ({ cursor }) => cursor,
    enabled: may('list', folder),
    gcTime: 0,
    refetchOnWindowFocus: false,
  });
  const rows = useMemo(
    () =>
      (listing.data?.pages ?? [])
        .flatMap(({ folders, objects }): Entry[] => [
          ...folders.map((name) => ({ name })),
          ...objects.map((file) => ({ name: file.name, file })),
        ])
        .filter(({ name }) => name !== folder),
    [listing.data, folder],
  );
  const writable = mightAddTo(credential, folder);

  function upload(files: File[]): void {
    startUploads(namespace, folder, files, new Set(rows.map(({ name }) => name)));
    resetPicker.current?.();
  }
  function drop(event: DragEvent): void {
    event.preventDefault();
    const hasFolder = [...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory);
    if (hasFolder) notifyFailed(new Error('Drop files here. The hansa command uploads whole folders.'));
    else if (writable) upload([...event.dataTransfer.files]);
  }
  function reload(): void {
    storage.forgetCredential();
    refresh();
  }

  return (
    <>
      <Group gap="xs">
        <FolderPath namespace={namespace} folder={folder} />
        <IconButton label="Refresh" of="the folder" icon={IconRefresh} onClick={reload} />
        <Button
          component={Link}
          to={pageLink('/files', { namespace, path: folder, view: 'trash' })}
          variant="default"
          leftSection={<IconTrash size={16} aria-hidden />}
        >
          Trash
        </Button>
        <Button
          variant="default"
          leftSection={<IconShare size={16} aria-hidden />}
          onClick={() => show(<ShareDialog namespace={namespace} path={folder} />)}
        >
          Share this folder
        </Button>
        {writable && (
          <>
            <Button
              variant="default"
              leftSection={<IconFolderPlus size={16} aria-hidden />}
              onClick={() => show(<NewFolderDialog storage={storage} folder={folder} />)}
            >
              New folder
            </Button>
            <FileButton multiple onChange={upload} resetRef={resetPicker}>
              {(props) => (
                <Button {...props} leftSection={<IconUpload size={16} aria-hidden />}>
                  Upload
                </Button>
              )}
            </FileButton>
          </>
        )}
      </Group>
      <UploadList />
      <div onDragOver={(event) => event.preventDefault()} onDrop={drop}>
        <DataTable
          key={folder}
          label="Files"
          list={{
            rows,
            loading: listing.isLoading,
            error: listing.error,
            retry: reload,
            loadMore: listing.hasNextPage && !listing.isFetching && !listing.error ? listing.fetchNextPage : undefined,
          }}
          rowKey={({ name }) => name}
          empty={{
            icon: IconFolder,
            title: may('list', folder) ? 'This folder is empty' : 'You may not list this folder',
            description: writable && 'Drop files here to upload them.',
          }}
          columns={[
            { header: 'Name', cell: (entry) => <EntryName namespace={namespace} entry={entry} /> },
            { header: 'Size', width: 110, align: 'right', cell: ({ file }) => file && formatBytes(file.size) },
            { header: 'Modified', width: 200, cell: ({ file }) => file && <Time value={file.modifiedAt * 1000} /> },
            {
              width: 160,
              cell: ({ name, file }) => (
                <>
                  {file && may('read', name) && (
                    <IconButton
                      label="Download"
                      of={lastSegment(name)}
                      icon={IconDownload}
                      onClick={() => void storage.download(file).catch(notifyFailed)}
                    />
                  )}
                  {file && (
                    <IconButton
                      label="Versions"
                      of={lastSegment(name)}
                      icon={IconHistory}
                      onClick={() => show(<VersionsDialog namespace={namespace} name={name} />)}
                    />
                  )}
                  {may('read', name) && (
                    <IconButton
                      label="Share"
                      of={lastSegment(name)}
                      icon={IconShare}
                      onClick={() => show(<ShareDialog namespace={namespace} path={name} />)}
                    />
                  )}
                  {may('delete', name) && (
                    <IconButton
                      label="Delete"
                      of={lastSegment(name)}
                      icon={IconTrash}
                      onClick={() => show(<DeleteDialog storage={storage} name={name} />)}
                    />
                  )}
                </>
              ),
            },
          ]}
        />
      </div>
    </>
  );
}
