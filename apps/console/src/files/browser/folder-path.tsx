import { Anchor, Box, Breadcrumbs } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { pageLink } from '../../resources/filters';
import { foldersOf, lastSegment, ObjectName } from '../../resources/object-name';

export function FolderPath({
  namespace,
  folder,
  view,
}: {
  namespace: string;
  folder: string;
  view?: 'trash';
}): ReactNode {
  return (
    <Box component="nav" aria-label="Folders" flex="1 1 14rem" miw={0}>
      <Breadcrumbs separatorMargin={6} styles={{ breadcrumb: { whiteSpace: 'normal' } }}>
        {['', ...foldersOf(folder)].map((path) => (
          <Anchor
            key={path}
            component={Link}
            to={pageLink('/files', { namespace, path, view })}
            fw={500}
            py={4}
            aria-current={path === folder ? 'page' : undefined}
          >
            <ObjectName name={lastSegment(path) || namespace} />
          </Anchor>
        ))}
      </Breadcrumbs>
    </Box>
  );
}
