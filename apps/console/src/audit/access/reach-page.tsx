import { Anchor, Text } from '@mantine/core';
import { IconLock } from '@tabler/icons-react';
import { type ReactNode, useMemo } from 'react';
import { Link } from 'react-router';
import { reachReportCsv } from '#audit/export';
import { manager, useGraphql } from '../../base/api';
import { DataTable, Loaded, PageHeader, Section, StatusBadge, Time } from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { settings } from '../../base/settings';
import type { ReachPageQuery } from '../../generated/manager/graphql';
import { pageLink, QuestionForm, QuestionInput, useQuestion } from '../../resources/filters';
import { ObjectName } from '../../resources/object-name';
import { Coverage, Trail } from '../../resources/reports/coverage';
import { Bans, Gaps } from '../../resources/reports/gaps';
import { LinkTree } from '../../resources/reports/link-tree';
import { useRows } from '../../resources/rows';
import { describeSelector } from '../../resources/selectors';
import { ReportExport } from '../report-export';

const REACH = manager(`query ReachPage($principal: String!, $namespace: String) {
  reachReport(principal: $principal, namespace: $namespace) {
    principal complete
    gaps { ...GapParts }
    bans { ...BanParts }
    links { ...LinkParts }
    rules { namespace grant operations keptOperations objects { ...SelectorParts } until path confirmed }
  }
}`);

export default function ReachPage(): ReactNode {
  const viewer = useViewer();
  const [asked] = useQuestion();
  const asksOfOthers = viewer.oversees || viewer.ownsNamespaces;
  const principal = (asksOfOthers && asked('principal')?.trim()) || viewer.principal;
  const query = useGraphql(REACH, { principal, namespace: asked('namespace') });
  const report = query.data?.reachReport;
  return (
    <>
      <PageHeader
        title={asksOfOthers ? 'What can they reach?' : 'What can I reach?'}
        description={`Everything in ${settings.domain} that is open to ${asksOfOthers ? 'one user, group, virtual group or domain' : 'you'}, and why.`}
        actions={report && <ReportExport name="reach" load={() => report} csv={reachReportCsv} />}
      />
      {asksOfOthers && (
        <QuestionForm submit="Ask">
          <QuestionInput
            name="principal"
            label="Principal"
            placeholder="NAME@DOMAIN, group:NAME, vgroup:NAME@DOMAIN or domain:DOMAIN"
            flex="2 1 16rem"
          />
          <QuestionInput
            name="namespace"
            label="Namespace"
            placeholder={viewer.oversees ? 'All' : 'One that you own'}
          />
        </QuestionForm>
      )}
      <Loaded query={query}>{({ reachReport }) => <Answer report={reachReport} />}</Loaded>
    </>
  );
}

function Answer({ report }: { report: ReachPageQuery['reachReport'] }): ReactNode {
  const { principal, administers, oversees } = useViewer();
  const rules = useMemo(() => report.rules.map((rule, place) => ({ ...rule, key: String(place) })), [report.rules]);
  const list = useRows(rules, ({ namespace, path, objects }) =>
    [namespace, describeSelector(objects), ...path].join(' '),
  );
  return (
    <>
      <Gaps gaps={report.gaps} />
      <Bans bans={report.bans} />
      <Section title="By policy" description={`The ownerships and grants that reach ${report.principal}.`}>
        <DataTable
          label="Rights"
          list={list}
          rowKey={({ key }) => key}
          empty={{ icon: IconLock, title: 'Nothing is open to them' }}
          columns={[
            {
              header: 'Where',
              width: 240,
              cell: ({ namespace, objects }) => (
                <>
                  <Anchor
                    component={Link}
                    size="sm"
                    display="block"
                    to={pageLink(oversees ? '/access' : '/files', { namespace })}
                  >
                    {namespace}
                  </Anchor>
                  <Text size="xs" c="dimmed">
                    <ObjectName name={describeSelector(objects)} />
                  </Text>
                </>
              ),
            },
            { header: 'May', width: 200, cell: (rule) => <Coverage {...rule} /> },
            { header: 'Through', cell: ({ path }) => <Trail principals={path} /> },
            {
              header: 'Why',
              width: 190,
              cell: ({ grant, until, confirmed }) => (
                <>
                  {grant === null ? 'Ownership' : 'Grant'}{' '}
                  {until && (
                    <>
                      until <Time value={until} />
                    </>
                  )}
                  {!confirmed && <StatusBadge tone="waiting">if their domain agrees</StatusBadge>}
                </>
              ),
            },
          ]}
        />
      </Section>
      <Section
        title="By capability"
        description="Links that are confined to them, their live credentials, and what is known to have been made from those."
      >
        <LinkTree
          links={report.links}
          withNamespace
          revocable={({ received }) => administers || (report.principal === principal ? !received : !oversees)}
        />
      </Section>
    </>
  );
}
