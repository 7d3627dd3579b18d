import { Badge } from '@mantine/core';
import { IconDevices } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { request, uas, usePagedList } from '../../base/api';
import { ConfirmDialog, DataTable, RowButton, Time, useDialog } from '../../base/components';
import { Program } from './program';

const SESSIONS = uas(`query Sessions($user: String, $after: String) {
  sessions(user: $user, after: $after) { totalCount pageInfo { hasNextPage endCursor } nodes { id current method address userAgent createdAt expiresAt } }
}`);
const END = uas(`mutation EndSession($id: ID!) { endSession(id: $id) }`);

const METHODS = new Map([
  ['password', 'Password'],
  ['secret', 'Secret'],
  ['certificate', 'Certificate'],
  ['oidc', 'OpenID Connect'],
]);

/** A user's sessions. By default, the viewer's own. */
export function SessionsTable({ user, editable }: { user?: string; editable: boolean }): ReactNode {
  const show = useDialog();
  const sessions = usePagedList(SESSIONS, { user }, (data) => data.sessions);
  const end = (id: string): void =>
    show(
      <ConfirmDialog
        title="End this session?"
        submit="End the session"
        done="The session has ended."
        onSubmit={() => request(END, { id })}
      >
        Whatever holds it must sign in again. Credentials that it has already obtained go on working.
      </ConfirmDialog>,
    );
  return (
    <DataTable
      label="Sessions"
      list={sessions}
      rowKey={({ id }) => id}
      empty={{ icon: IconDevices, title: 'Not signed in anywhere' }}
      columns={[
        { header: 'Program', cell: ({ userAgent }) => <Program userAgent={userAgent} /> },
        { header: 'Signed in by', width: 140, cell: ({ method }) => METHODS.get(method) ?? method },
        { header: 'From', width: 130, cell: ({ address }) => address ?? '—' },
        { header: 'Began', width: 200, cell: ({ createdAt }) => <Time value={createdAt} /> },
        { header: 'Ends', width: 200, cell: ({ expiresAt }) => <Time value={expiresAt} /> },
        {
          width: 140,
          cell: ({ id, current, createdAt }) =>
            current ? (
              <Badge>This session</Badge>
            ) : (
              editable && (
                <RowButton of={`the session of ${createdAt}`} onClick={() => end(id)}>
                  End
                </RowButton>
              )
            ),
        },
      ]}
    />
  );
}
