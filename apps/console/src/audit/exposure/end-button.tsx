import { Button } from '@mantine/core';
import type { ReactNode } from 'react';
import { useDialog } from '../../base/components';
import { useManages } from '../../resources/namespaces';
import type { Exposure } from '../../resources/reports/fragments';
import { RemoveGrantDialog } from '../../resources/reports/remove-grant';
import { RevokeDialog, shortHandle } from '../../resources/reports/revoke-link';

/** Removes the grant or revokes the link, for those who may. */
export function EndButton({ exposure: { id, kind, namespace, recipients } }: { exposure: Exposure }): ReactNode {
  const show = useDialog();
  if (!useManages(namespace)) return null;
  const [verb, dialog] =
    kind === 'GRANT'
      ? ['Remove', <RemoveGrantDialog namespace={namespace} id={id} principal={recipients[0] ?? ''} />]
      : ['Revoke', <RevokeDialog handle={id} kind={kind} />];
  return (
    <Button
      variant="subtle"
      color="red"
      size="compact-xs"
      flex="none"
      aria-label={`${verb} ${kind === 'GRANT' ? 'grant' : 'link'} ${shortHandle(id)}`}
      onClick={() => show(dialog)}
    >
      {verb}
    </Button>
  );
}
