import type { ReactNode } from 'react';
import { formatDuration, StatusBadge } from '../../base/components';

export const HEALTH_REFRESH_MS = 5000;
const WORRYING_LAG_SECONDS = 60;

export function Lag({ seconds }: { seconds: number | null }): ReactNode {
  if (seconds === null) return '—';
  if (seconds < 1) return 'Up to date';
  const behind = `${formatDuration(seconds)} behind`;
  return seconds < WORRYING_LAG_SECONDS ? behind : <StatusBadge tone="waiting">{behind}</StatusBadge>;
}

interface DcHealthProps {
  state: 'WAITING' | 'ACTIVE' | 'RETIRING' | 'RETIRED';
  processes: { reachable: boolean }[];
}

export function DcHealth({ state, processes }: DcHealthProps): ReactNode {
  if (state === 'WAITING') return <StatusBadge tone="waiting">Waiting to enrol</StatusBadge>;
  if (state === 'RETIRED') return <StatusBadge tone="neutral">Retired</StatusBadge>;
  if (!processes.some(({ reachable }) => reachable)) {
    return <StatusBadge tone="bad">{state === 'RETIRING' ? 'Retiring, unreachable' : 'Unreachable'}</StatusBadge>;
  }
  return state === 'RETIRING' ? (
    <StatusBadge tone="waiting">Retiring</StatusBadge>
  ) : (
    <StatusBadge tone="good">Healthy</StatusBadge>
  );
}
