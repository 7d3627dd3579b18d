import { Badge, Group, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { StatusBadge } from '../../base/components';

export const ROLES = ['ADMINISTRATOR', 'AUDITOR'] as const;
export const ROLE_LABELS = { ADMINISTRATOR: 'Administrator', AUDITOR: 'Auditor' } as const;

export type Role = (typeof ROLES)[number];

export function RoleBadges({ roles, kind }: { roles: Role[]; kind: 'PERSON' | 'SERVICE' }): ReactNode {
  if (roles.length === 0 && kind === 'PERSON')
    return (
      <Text span size="sm" c="dimmed">
        User
      </Text>
    );
  return (
    <Group gap={4}>
      {roles.map((role) => (
        <Badge key={role}>{ROLE_LABELS[role]}</Badge>
      ))}
      {kind === 'SERVICE' && <Badge color="gray">Service account</Badge>}
    </Group>
  );
}

export function StandingBadge({ disabled }: { disabled: boolean }): ReactNode {
  return <StatusBadge tone={disabled ? 'bad' : 'good'}>{disabled ? 'Disabled' : 'Active'}</StatusBadge>;
}
