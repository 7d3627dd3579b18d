import type { ReactNode } from 'react';
import { StatusBadge } from '../../base/components';

const STANDINGS = { JOINED: ['good', 'Joined'], INVITED: ['waiting', 'Invited'], REMOVED: ['bad', 'Removed'] } as const;

export function MembershipBadge({ status }: { status: keyof typeof STANDINGS }): ReactNode {
  const [tone, label] = STANDINGS[status];
  return <StatusBadge tone={tone}>{label}</StatusBadge>;
}
