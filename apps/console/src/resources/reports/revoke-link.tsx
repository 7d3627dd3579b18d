import { Text } from '@mantine/core';
import { IconArrowForwardUp, IconGitFork, IconKey, IconLink } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { manager, request } from '../../base/api';
import { ConfirmDialog } from '../../base/components';
import { enforced } from '../enforcement';
import type { ReportedLink } from './fragments';

const REVOKE = manager(`mutation RevokeReportedLink($handle: ID!) { revokeLink(handle: $handle) { pendingDcs } }`);

export const LINK_KINDS = {
  CREDENTIAL: { label: 'Credential', icon: IconKey },
  DELEGATION: { label: 'Delegation', icon: IconGitFork },
  SHARE_LINK: { label: 'Share link', icon: IconLink },
  HANDOVER: { label: 'Passed-on link', icon: IconArrowForwardUp },
};

export const shortHandle = (handle: string): string => handle.slice(0, 8);

export function RevokeDialog({ handle, kind }: Pick<ReportedLink, 'handle' | 'kind'>): ReactNode {
  const { label } = LINK_KINDS[kind];
  return (
    <ConfirmDialog
      title={`Revoke this ${label.toLowerCase()}?`}
      submit="Revoke"
      onSubmit={() => request(REVOKE, { handle })}
      done={({ revokeLink }) => enforced('Revoked.', revokeLink.pendingDcs)}
    >
      {label}{' '}
      <Text span size="xs" c="dimmed" ff="monospace" title={handle}>
        {shortHandle(handle)}
      </Text>
      <p>
        It stops working, and so does all that was delegated from it, whether known here or not. This cannot be undone.
      </p>
      {kind === 'CREDENTIAL' && 'No grant is taken away, so its holder can get a new credential.'}
    </ConfirmDialog>
  );
}
