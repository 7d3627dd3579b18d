import { Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { uas, useGraphql } from '../../base/api';
import { Clamped, RowButton, StatusBadge, useDialog } from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { ConfirmKeyDialog } from './dialogs';

const STATUS = uas(`query PeerStatus($name: String!) { peer(name: $name) { status problem } }`);

const STATUSES = {
  REACHABLE: ['good', 'Reachable'],
  UNREACHABLE: ['waiting', 'Unreachable'],
  KEY_CHANGED: ['bad', 'Key changed'],
} as const;

/** Asking calls the peer, so each row asks for itself and a slow peer holds up no other. */
export function PeerStatus({ name }: { name: string }): ReactNode {
  const { administers } = useViewer();
  const show = useDialog();
  const { data, error } = useGraphql(STATUS, { name }, { refetchInterval: 30_000 });
  if (error) return <Clamped>{error.message}</Clamped>;
  if (!data?.peer)
    return (
      <Text size="sm" c="dimmed" data-busy>
        Asking…
      </Text>
    );
  const { status, problem } = data.peer;
  const [tone, label] = STATUSES[status];
  return (
    <Stack gap={4} align="flex-start">
      <StatusBadge tone={tone}>{label}</StatusBadge>
      {problem && (
        <Text size="xs" c="dimmed">
          {problem}
        </Text>
      )}
      {administers && status === 'KEY_CHANGED' && (
        <RowButton of={`of ${name}`} onClick={() => show(<ConfirmKeyDialog domain={name} />)}>
          Confirm the key
        </RowButton>
      )}
    </Stack>
  );
}
