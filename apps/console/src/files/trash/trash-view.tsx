import { Button, Group } from '@mantine/core';
import { IconFolder } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { pageLink } from '../../resources/filters';
import { FolderPath } from '../browser/folder-path';
import { KeptTable } from './kept-table';

/** What was deleted in a folder, at any depth. */
export function TrashView({ namespace, folder }: { namespace: string; folder: string }): ReactNode {
  return (
    <>
      <Group gap="xs">
        <FolderPath namespace={namespace} folder={folder} view="trash" />
        <Button
          component={Link}
          to={pageLink('/files', { namespace, path: folder })}
          variant="default"
          leftSection={<IconFolder size={16} aria-hidden />}
        >
          Back to the files
        </Button>
      </Group>
      <KeptTable key={folder} namespace={namespace} question={{ trashOf: folder }} />
    </>
  );
}
