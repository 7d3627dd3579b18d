import type { ReactNode } from 'react';
import { PageHeader, Section } from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { settings } from '../../base/settings';
import { DcsTable } from '../dcs/dcs-table';
import { Invitations } from '../virtual-groups/invitations';
import { MyAccount } from './my-account';
import { RecentChanges } from './recent-changes';
import { Services } from './services';
import { Totals } from './totals';

export default function OverviewPage(): ReactNode {
  const { oversees, hasStorage, displayName, name } = useViewer();
  if (!oversees) {
    return (
      <>
        <PageHeader
          title="Overview"
          description={
            <>
              Signed in to {settings.domain} as <bdi>{displayName ?? name}</bdi>.
            </>
          }
        />
        <MyAccount />
      </>
    );
  }
  return (
    <>
      <PageHeader
        title="Overview"
        description={
          hasStorage
            ? `The users, federation and storage of ${settings.domain}.`
            : `${settings.domain} vouches for its users, and has no storage of its own.`
        }
      />
      <Totals />
      <Invitations />
      <Services />
      {hasStorage && (
        <Section title="Storage DCs">
          <DcsTable editable={false} />
        </Section>
      )}
      <RecentChanges />
    </>
  );
}
