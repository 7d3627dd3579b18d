import { Alert, List } from '@mantine/core';
import { IconAlertTriangle, IconBan } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { PrincipalBadge } from '../../base/components';
import type { Gap, ReportedBan } from './fragments';

export function distinctGaps(gaps: readonly Gap[]): Gap[] {
  return [...new Map(gaps.map((gap) => [`${gap.kind} ${gap.name} ${gap.reason}`, gap])).values()];
}

/** Law 9: an answer says what it does not know. */
export function Gaps({ gaps }: { gaps: readonly Gap[] }): ReactNode {
  if (gaps.length === 0) return null;
  return (
    <Alert color="yellow" title="This answer is incomplete" icon={<IconAlertTriangle aria-hidden />}>
      <List size="sm">
        {distinctGaps(gaps).map(({ name, reason }, index) => (
          <List.Item key={index}>
            <b>{name}</b>: {reason}
          </List.Item>
        ))}
      </List>
    </Alert>
  );
}

const MOST_BANS_SHOWN = 10;

export function Bans({ bans }: { bans: readonly ReportedBan[] }): ReactNode {
  if (bans.length === 0) return null;
  return (
    <Alert color="gray" role="note" title="Banned, whatever is granted" icon={<IconBan aria-hidden />}>
      <List size="sm" listStyleType="none" spacing={4} p={0}>
        {bans.slice(0, MOST_BANS_SHOWN).map(({ principal, namespace, reason }, index) => (
          <List.Item key={index}>
            <PrincipalBadge principal={principal} /> from {namespace ?? 'every namespace'}: <bdi>{reason}</bdi>
          </List.Item>
        ))}
        {bans.length > MOST_BANS_SHOWN && <List.Item>and {bans.length - MOST_BANS_SHOWN} more</List.Item>}
      </List>
    </Alert>
  );
}
