import { Button, Progress, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { DataTable, formatBytes, Section, StatusBadge } from '../../base/components';
import { ObjectName } from '../../resources/object-name';
import { dismissUploads, isActive, sendAgain, type Upload, useUploads } from './uploads';

/** What needs the user comes first. */
const ORDER: Upload['state'][] = ['exists', 'failed', 'sending', 'waiting', 'done'];

function State({ state, sent, file, failure }: Upload): ReactNode {
  if (state === 'done') return <StatusBadge tone="good">uploaded</StatusBadge>;
  if (state === 'exists') return <StatusBadge tone="waiting">a file of this name exists</StatusBadge>;
  if (state === 'failed')
    return (
      <Text size="sm" c="var(--mantine-color-error)">
        {failure}
      </Text>
    );
  return (
    <Progress
      value={state === 'waiting' ? 0 : Math.floor((100 * sent) / (file.size || 1))}
      aria-label={`Upload of ${file.name}`}
    />
  );
}

export function UploadList(): ReactNode {
  const uploads = useUploads();
  if (uploads.length === 0) return null;
  const done = uploads.filter(({ state }) => state === 'done').length;
  return (
    <Section
      title="Uploads"
      description={
        <span role="status">
          {done} of {uploads.length} uploaded
        </span>
      }
      actions={
        <Button variant="default" size="xs" onClick={() => dismissUploads((upload) => !isActive(upload))}>
          Clear the finished
        </Button>
      }
    >
      <DataTable
        label="Uploads"
        list={{ rows: uploads.toSorted((a, b) => ORDER.indexOf(a.state) - ORDER.indexOf(b.state)) }}
        rowKey={({ id }) => String(id)}
        maxHeight={220}
        empty={{ title: 'No uploads' }}
        columns={[
          { header: 'File', cell: ({ file }) => <ObjectName name={file.name} /> },
          { header: 'Size', width: 110, align: 'right', cell: ({ file }) => formatBytes(file.size) },
          { header: 'Progress', cell: (upload) => <State {...upload} /> },
          {
            width: 120,
            cell: (upload) =>
              upload.state !== 'done' && (
                <Button
                  variant="subtle"
                  size="compact-xs"
                  onClick={() => (isActive(upload) ? dismissUploads(({ id }) => id === upload.id) : sendAgain(upload))}
                >
                  {isActive(upload) ? 'Cancel' : upload.state === 'exists' ? 'Replace it' : 'Try again'}
                </Button>
              ),
          },
        ]}
      />
    </Section>
  );
}
