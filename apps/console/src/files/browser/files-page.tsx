import { Anchor, Button } from '@mantine/core';
import { IconDatabase, IconPlugConnected } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { ApiError } from '../../base/api';
import { DataTable, Loaded, PageHeader, useDialog } from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { settings } from '../../base/settings';
import { pageLink, QuestionForm, QuestionInput, useQuestion } from '../../resources/filters';
import { useOwnRules } from '../../resources/namespaces';
import { recentNamespaces, rememberNamespace } from '../../resources/recent';
import { useRows } from '../../resources/rows';
import { ConnectDialog } from '../credentials/connect-dialog';
import { domainOf } from '../credentials/issuance';
import { TrashView } from '../trash/trash-view';
import { FolderView } from './folder-view';
import { Storage } from './storage';

export default function FilesPage(): ReactNode {
  const [asked] = useQuestion();
  const typed = asked('namespace')?.trim().toLowerCase();
  if (!typed) return <Choice />;
  const folder = asked('path')?.replace(/\/?$/, '/') ?? '';
  const namespace = typed.includes('@') ? typed : `${typed}@${settings.domain}`;
  if (asked('view') !== 'trash') return <Namespace namespace={namespace} folder={folder} />;
  return (
    <>
      <PageHeader title="Trash" back={{ to: '/files', label: 'Namespaces' }} />
      <TrashView namespace={namespace} folder={folder} />
    </>
  );
}

function Choice(): ReactNode {
  const { principal, hasStorage } = useViewer();
  const own = useOwnRules(hasStorage).map(({ namespace }) => namespace);
  const list = useRows([...new Set([...recentNamespaces(principal), ...own])], (name) => name);
  return (
    <>
      <PageHeader
        title="Files"
        description="Open a namespace of any domain that has granted you access. You stay signed in here."
      />
      <QuestionForm submit="Open">
        <QuestionInput name="namespace" label="Namespace" placeholder="NAME@DOMAIN" required maxLength={320} />
      </QuestionForm>
      <DataTable
        label="Namespaces"
        list={list}
        rowKey={(name) => name}
        empty={{
          icon: IconDatabase,
          title: 'No namespace yet',
          description: 'Those that you open are listed here next time.',
        }}
        columns={[
          {
            header: 'Namespace',
            cell: (namespace) => (
              <Anchor component={Link} size="sm" fw={500} to={pageLink('/files', { namespace })}>
                {namespace}
              </Anchor>
            ),
          },
          { header: 'Kept by', cell: (name) => (domainOf(name) === settings.domain ? 'This domain' : domainOf(name)) },
        ]}
      />
    </>
  );
}

function Namespace({ namespace, folder }: { namespace: string; folder: string }): ReactNode {
  const { principal } = useViewer();
  const show = useDialog();
  const storage = Storage.of(namespace);
  const held = useQuery({
    queryKey: ['credential', namespace, folder],
    queryFn: async () => {
      // The browser would resolve these, and write somewhere other than what is shown.
      if (/(^|\/)\.{0,2}\//.test(folder))
        throw new ApiError('invalid_name', 'That is not a folder’s name. Open the namespace again.');
      const credential = await storage.credential();
      rememberNamespace(principal, namespace);
      return credential;
    },
    gcTime: 0,
  });
  return (
    <>
      <PageHeader
        title="Files"
        back={{ to: '/files', label: 'Namespaces' }}
        actions={
          held.data && (
            <Button
              variant="default"
              leftSection={<IconPlugConnected size={16} aria-hidden />}
              onClick={() => show(<ConnectDialog namespace={namespace} folder={folder} credential={held.data} />)}
            >
              Connect a client
            </Button>
          )
        }
      />
      <Loaded query={held}>
        {(credential) => <FolderView storage={storage} credential={credential} folder={folder} />}
      </Loaded>
    </>
  );
}
