import { Alert } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import type { ReactNode } from 'react';
import { aas, useGraphql } from '../../base/api';

const WARNINGS = aas(`query PrincipalWarnings($namespace: String!, $principal: String!) {
  principalWarnings(namespace: $namespace, principal: $principal)
}`);

/** A name that is refused outright is left to the preview, which says why. */
export function PrincipalWarnings({ namespace, principal = '' }: { namespace: string; principal?: string }): ReactNode {
  const [settled] = useDebouncedValue(principal, 400);
  const { data } = useGraphql(
    WARNINGS,
    { namespace, principal },
    { enabled: principal !== '' && settled === principal },
  );
  return data?.principalWarnings.map((warning) => (
    <Alert key={warning} color="yellow" role="status">
      {warning}
    </Alert>
  ));
}
