import type { ReactNode } from 'react';
import { aas, manager, uas, useGraphql, type Operation } from '../../base/api';
import { Facts, StatusBadge } from '../../base/components';
import { useViewer } from '../../base/session/viewer';

const UAS = uas(`query UasAnswers { __typename }`);
const AAS = aas(`query AasAnswers { __typename }`);
const MANAGER = manager(`query ManagerAnswers { __typename }`);

function Answers({ probe }: { probe: Operation<unknown, Record<string, never>> }): ReactNode {
  const { isPending, error } = useGraphql(probe, {}, { refetchInterval: 15_000 });
  if (isPending) return <span data-busy>Asking…</span>;
  return <StatusBadge tone={error ? 'bad' : 'good'}>{error ? 'Unreachable' : 'Reachable'}</StatusBadge>;
}

/** Whether this browser reaches each of the domain's control services. */
export function Services(): ReactNode {
  const { hasStorage } = useViewer();
  return (
    <Facts
      facts={{
        'User Authentication Service': <Answers probe={UAS} />,
        ...(hasStorage && {
          'Access Authorization Service': <Answers probe={AAS} />,
          'Security Manager': <Answers probe={MANAGER} />,
        }),
      }}
    />
  );
}
