import { Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { aas, request } from '../../base/api';
import { FormDialog, PrincipalBadge } from '../../base/components';
import { enforced } from '../enforcement';
import { Preview, usePreview } from './preview';

const REMOVE = aas(`mutation RemoveGrant($id: ID!) { deleteGrant(id: $id) { pendingDcs } }`);

export function RemoveGrantDialog({
  namespace,
  id,
  principal,
}: {
  namespace: string;
  id: string;
  principal: string;
}): ReactNode {
  const preview = usePreview({ namespace, removeGrant: id });
  return (
    <FormDialog
      title="Remove this grant?"
      size="xl"
      submit="Remove the grant"
      danger
      disabled={!preview.shown}
      onSubmit={() => request(REMOVE, { id })}
      done={({ deleteGrant }) => enforced('The grant is removed.', deleteGrant.pendingDcs)}
    >
      <Text component="div" size="sm">
        The whole grant for <PrincipalBadge principal={principal} /> in {namespace} is removed.
      </Text>
      <Preview {...preview} />
    </FormDialog>
  );
}
