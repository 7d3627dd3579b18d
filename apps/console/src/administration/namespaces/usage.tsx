import { Box, Progress, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { formatBytes } from '../../base/components';

const NEARLY_FULL_PERCENT = 90;

interface UsageProps {
  replicas: { usedBytes: number | null }[];
  quotaBytes: number | null;
}

/** The quota holds for each replica, so the fullest one counts. */
export function QuotaUsage({ replicas, quotaBytes }: UsageProps): ReactNode {
  const reported = replicas.flatMap(({ usedBytes }) => usedBytes ?? []);
  const used = Math.max(0, ...reported);
  const figure = reported.length > 0 ? formatBytes(used) : 'Not reported';
  if (quotaBytes === null)
    return (
      <span>
        {figure}{' '}
        <Text span size="sm" c="dimmed">
          · no quota
        </Text>
      </span>
    );
  const percent = quotaBytes === 0 ? 100 : Math.min(100, (100 * used) / quotaBytes);
  return (
    <Box w={200} maw="100%">
      {figure}{' '}
      <Text span size="sm" c="dimmed">
        of {formatBytes(quotaBytes)}
      </Text>
      <Progress
        aria-label="Quota used"
        size="sm"
        mt={2}
        value={percent}
        color={percent >= NEARLY_FULL_PERCENT ? 'red' : undefined}
      />
    </Box>
  );
}
