import { Button } from '@mantine/core';
import type { ReactNode } from 'react';
import { manager, request, useGraphql } from '../../base/api';
import { ConfirmDialog, Loaded, PageHeader, Section, useDialog } from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { settings } from '../../base/settings';
import { enforced } from '../../resources/enforcement';
import { QuestionForm, QuestionInput, useQuestion } from '../../resources/filters';
import { recentNamespaces } from '../../resources/recent';
import { Gaps } from '../../resources/reports/gaps';
import { LinkTree } from '../../resources/reports/link-tree';
import { domainOf } from './issuance';
import { ShareLinks } from './share-links';

const MINE = manager(`query MyCredentials($principal: String!) {
  reachReport(principal: $principal) { gaps { ...GapParts } links { ...LinkParts } }
}`);
const REVOKE_ALL = manager(
  `mutation RevokeMyCredentials($subject: String!) { revokeSubject(subject: $subject) { pendingDcs } }`,
);

export default function CredentialsPage(): ReactNode {
  const { principal, hasStorage } = useViewer();
  const [asked] = useQuestion();
  const usual = hasStorage ? settings.domain : recentNamespaces(principal).map(domainOf)[0];
  const domain = asked('domain')?.trim().toLowerCase() || usual;
  return (
    <>
      <PageHeader
        title="My credentials"
        description="What works in your name. Each domain keeps its own record of it."
      />
      <Section
        title="Share links"
        description={`Those that you made or passed on${domain ? ` at ${domain}` : ''}, and those passed on from them.`}
      >
        <QuestionForm submit="Show">
          <QuestionInput
            name="domain"
            label="Domain that keeps the files"
            placeholder={usual ?? 'DOMAIN'}
            maxLength={253}
          />
        </QuestionForm>
        <ShareLinks domain={domain} />
      </Section>
      {hasStorage && <Credentials principal={principal} />}
    </>
  );
}

function RevokeAllDialog({ subject }: { subject: string }): ReactNode {
  return (
    <ConfirmDialog
      title="Revoke all your credentials?"
      submit="Revoke all"
      onSubmit={() => request(REVOKE_ALL, { subject })}
      done={({ revokeSubject }) => enforced('Revoked.', revokeSubject.pendingDcs)}
    >
      All that {settings.domain} has issued to you stops working, with every link and client that rests on it. You keep
      your grants.
    </ConfirmDialog>
  );
}

function Credentials({ principal }: { principal: string }): ReactNode {
  const show = useDialog();
  const query = useGraphql(MINE, { principal });
  return (
    <Section
      title="Credentials"
      description={`Those that ${settings.domain} has issued to you, and what is known to have been made from them. Another domain’s cannot be listed.`}
      actions={
        <Button variant="default" size="xs" onClick={() => show(<RevokeAllDialog subject={principal} />)}>
          Revoke all
        </Button>
      }
    >
      <Loaded query={query}>
        {({ reachReport: { gaps, links } }) => (
          <>
            <Gaps gaps={gaps} />
            <LinkTree links={links.filter(({ received }) => !received)} revocable={() => true} withNamespace />
          </>
        )}
      </Loaded>
    </Section>
  );
}
