import { Alert, Text } from '@mantine/core';
import type { ReactNode } from 'react';

interface ReplicaNoticesProps {
  dc: string;
  leaving: boolean;
  troubles: string[] | null;
  waitingFor: string | null;
  earlierRelease: boolean;
}

export function ReplicaNotices({ dc, leaving, troubles, waitingFor, earlierRelease }: ReplicaNoticesProps): ReactNode {
  return (
    <>
      {troubles && troubles.length > 0 && (
        <Alert color="red" role="status" title={`Trouble at ${dc}`}>
          {troubles.map((trouble) => (
            <Text key={trouble} size="sm" style={{ overflowWrap: 'anywhere' }}>
              {trouble}
            </Text>
          ))}
        </Alert>
      )}
      {earlierRelease && (
        <Alert color="yellow" role="status">
          {dc} runs an earlier release, which keeps no trash and only one copy. Upgrade it.
        </Alert>
      )}
      {waitingFor !== null && (
        <Alert color="yellow" role="status" title={`${dc} is waiting to ${leaving ? 'go' : 'serve'}`}>
          {waitingFor}
        </Alert>
      )}
    </>
  );
}
