import { Alert, Text, TextInput } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { manager, request } from '../../base/api';
import { ConfirmDialog, FormDialog, Time } from '../../base/components';

const DELETE = manager(`mutation DeleteNamespace($namespace: String!, $confirm: String!, $graceDays: Int) {
  deleteNamespace(namespace: $namespace, confirm: $confirm, graceDays: $graceDays) { name }
}`);
const UNDELETE = manager(
  `mutation UndeleteNamespace($namespace: String!) { undeleteNamespace(namespace: $namespace) { name } }`,
);

export function DeleteNamespaceDialog({ namespace }: { namespace: string }): ReactNode {
  const [confirm, setConfirm] = useState('');
  const [short] = namespace.split('@');
  return (
    <FormDialog
      title={`Delete ${namespace}?`}
      submit="Delete"
      danger
      disabled={confirm !== short && confirm !== namespace}
      done="The namespace is deleted."
      onSubmit={(field) => request(DELETE, { namespace, confirm, graceDays: Number(field('graceDays')) })}
    >
      <Text size="sm">
        Its credentials, share links and public grants stop now. After the grace period every DC erases it, with its
        trash. Its name cannot be used again.
      </Text>
      <TextInput
        label={`Type ${short} to confirm`}
        autoComplete="off"
        onChange={(event) => setConfirm(event.currentTarget.value.trim())}
        data-autofocus
      />
      <TextInput
        type="number"
        name="graceDays"
        label="Grace period in days"
        description="Until it ends, the namespace can be brought back whole."
        min={1}
        max={90}
        defaultValue={7}
        required
      />
    </FormDialog>
  );
}

export function UndeleteNamespaceDialog({ namespace }: { namespace: string }): ReactNode {
  return (
    <ConfirmDialog
      title={`Bring back ${namespace}?`}
      submit="Undelete"
      danger={false}
      done="The namespace is back."
      onSubmit={() => request(UNDELETE, { namespace })}
    >
      It is served again. Its grants hold again, and so do the credentials and share links that have not ended.
    </ConfirmDialog>
  );
}

export function DeletionNotice({
  eraseAfter,
  erasedAt,
}: {
  eraseAfter: string | null;
  erasedAt: string | null;
}): ReactNode {
  return (
    <Alert color="red" role="status" title={erasedAt ? 'Erased' : 'Deleted'}>
      {erasedAt ? (
        <>
          Its DCs were told to erase it for good: <Time value={erasedAt} />. Its audit trail remains.
        </>
      ) : eraseAfter ? (
        <>
          Nothing in it is served. It can be brought back until it is erased: <Time value={eraseAfter} />.
        </>
      ) : (
        'Nothing in it is served. A restore has put its erasure on hold: undelete it, or delete it again.'
      )}
    </Alert>
  );
}
