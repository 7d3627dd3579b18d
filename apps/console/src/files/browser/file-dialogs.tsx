import { TextInput } from '@mantine/core';
import type { ReactNode } from 'react';
import { ApiError, refresh } from '../../base/api';
import { ConfirmDialog, FormDialog } from '../../base/components';
import { isFolder, ObjectName } from '../../resources/object-name';
import type { Storage } from './storage';

export function NewFolderDialog({ storage, folder }: { storage: Storage; folder: string }): ReactNode {
  async function make(name: string): Promise<void> {
    if (['', '.', '..'].includes(name) || name.includes('/'))
      throw new ApiError('invalid_name', 'A folder’s name has no /, and is not . or .. alone. Choose another.');
    await storage.makeFolder(`${folder}${name}/`);
  }
  return (
    <FormDialog title="New folder" submit="Create" onSubmit={(field) => make(field('name').trim())}>
      <TextInput name="name" label="Name" required maxLength={255} data-autofocus />
    </FormDialog>
  );
}

export function DeleteDialog({ storage, name }: { storage: Storage; name: string }): ReactNode {
  const folder = isFolder(name);
  return (
    <ConfirmDialog
      title={`Delete this ${folder ? 'folder' : 'file'}?`}
      submit="Delete"
      // A folder that fails half-way has changed too.
      onSubmit={() => (folder ? storage.removeFolder(name).finally(refresh) : storage.remove(name))}
      done="Deleted."
    >
      <b>
        <ObjectName name={name} />
      </b>{' '}
      {folder && 'and everything in it '}will be deleted at every replica. It stays in the trash if the namespace keeps
      one; otherwise this cannot be undone.
    </ConfirmDialog>
  );
}
