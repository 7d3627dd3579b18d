import type { ReactNode } from 'react';
import { StatusBadge } from '../../base/components';

const STATES = {
  SERVING: ['good', 'Serving'],
  FILLING: ['waiting', 'Filling'],
  DRAINING: ['neutral', 'Draining'],
} as const;

/** The replica's state, or with `dc`, its DC and any state but the usual one. */
export function ReplicaBadge({ state, dc }: { state: keyof typeof STATES; dc?: string }): ReactNode {
  const [tone, label] = STATES[state];
  const named = state === 'SERVING' ? dc : `${dc}: ${label.toLowerCase()}`;
  return <StatusBadge tone={tone}>{dc === undefined ? label : named}</StatusBadge>;
}
