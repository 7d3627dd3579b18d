import { NativeSelect } from '@mantine/core';
import type { ReactNode } from 'react';

const HOUR = 3600;
export const DAY = 24 * HOUR;

const LIFETIMES = { '1 hour': HOUR, '1 day': DAY, '7 days': 7 * DAY, '30 days': 30 * DAY, '90 days': 90 * DAY };

/** The form's field `ttl`, in seconds. */
export function LifetimeSelect({ initial }: { initial: number }): ReactNode {
  const data = Object.entries(LIFETIMES).map(([label, seconds]) => ({ label, value: String(seconds) }));
  return <NativeSelect name="ttl" label="Ends after" data={data} defaultValue={String(initial)} />;
}
