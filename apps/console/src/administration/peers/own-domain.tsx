import type { ReactNode } from 'react';
import { uas, useGraphql } from '../../base/api';
import { Copyable, Facts, Loaded } from '../../base/components';

const DOMAIN = uas(`query OwnDomain { domain { name url fingerprint } }`);

/** All that another domain's administrator needs to pair with this one. */
export function OwnDomain(): ReactNode {
  return (
    <Loaded query={useGraphql(DOMAIN, {})}>
      {({ domain }) => (
        <Facts
          facts={{
            'This domain': domain.name,
            'Its address': <Copyable value={domain.url} what="address" />,
            'Its fingerprint': <Copyable value={domain.fingerprint} what="fingerprint" />,
          }}
        />
      )}
    </Loaded>
  );
}
