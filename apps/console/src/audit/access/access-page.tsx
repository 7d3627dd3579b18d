import { Alert, Autocomplete, Button, Group, SegmentedControl } from '@mantine/core';
import { IconHistory } from '@tabler/icons-react';
import { type ReactNode, useMemo } from 'react';
import { Link } from 'react-router';
import { accessReportCsv, isOpen } from '#audit/export';
import { manager, useGraphql } from '../../base/api';
import { Facts, formatCount, Loaded, PageHeader, Section, StatusBadge, Time } from '../../base/components';
import { pageLink, QuestionForm, TimeInput, useQuestion } from '../../resources/filters';
import { NamespaceSelect, useManages, WithNamespace } from '../../resources/namespaces';
import { foldersOf, ObjectName } from '../../resources/object-name';
import { listOperations } from '../../resources/reports/coverage';
import { Bans, Gaps } from '../../resources/reports/gaps';
import type { GraphLink, GraphPrincipal } from '../../resources/reports/graph-model';
import { LinkTree } from '../../resources/reports/link-tree';
import { LINK_KINDS } from '../../resources/reports/revoke-link';
import { type PrincipalAccess, reasonsOf, REPORT, type Report } from '../../resources/reports/report';
import { ExposureNotice } from '../exposure/exposure-notice';
import { ReportExport } from '../report-export';
import { AccessGraph } from './access-graph';
import { PersonTable, PrincipalTable } from './policy-tables';

// An auditor may not list a namespace, but may see what has been used in it.
const RECENT = manager(`query RecentObjects($namespace: String!) {
  accessLog(namespace: $namespace, refused: false, first: 200) { nodes { name } }
}`);

const KINDS = { NAMESPACE: 'Namespace', FOLDER: 'Folder', OBJECT: 'Object' };

export default function AccessPage(): ReactNode {
  return (
    <>
      <PageHeader
        title="Who can access?"
        description="Everyone whom the policy lets in, across domains, and every credential and link that is known to work."
      />
      <WithNamespace>{(namespace) => <Question namespace={namespace} />}</WithNamespace>
    </>
  );
}

function Question({ namespace }: { namespace: string }): ReactNode {
  const [asked] = useQuestion();
  const [path, at] = [asked('path'), asked('at')];
  const query = useGraphql(REPORT, { namespace, path, at });
  const recent = useGraphql(RECENT, { namespace }).data?.accessLog.nodes ?? [];
  const suggestions = new Set(recent.flatMap(({ name }) => (name === '' ? [] : [...foldersOf(name), name])));
  return (
    <>
      <QuestionForm submit="Ask">
        <NamespaceSelect namespace={namespace} />
        <input type="hidden" name="namespace" value={namespace} />
        <Autocomplete
          key={`path ${namespace} ${path}`}
          name="path"
          label="Folder or object"
          placeholder="The whole namespace"
          flex="1 1 14rem"
          maxLength={1024}
          limit={8}
          defaultValue={path}
          data={[...suggestions].sort()}
        />
        <TimeInput key={`at ${at}`} name="at" initial={at} label="As it was at" />
      </QuestionForm>
      <Loaded query={query}>{({ accessReport }) => <Answer report={accessReport} past={at !== undefined} />}</Loaded>
    </>
  );
}

function forGraph(access: PrincipalAccess): GraphPrincipal {
  const grants = reasonsOf(access).map(({ grant, operations, objects }) =>
    grant === null
      ? { id: 'ownership', label: 'everything', detail: 'as an owner' }
      : { id: grant, label: listOperations(operations), detail: objects },
  );
  return { ...access, grants };
}

/** The links that let in someone other than a credential's holder. */
function linksForGraph({ links }: Report): GraphLink[] {
  return links
    .filter(({ kind, recipients }) => kind === 'SHARE_LINK' || (kind !== 'CREDENTIAL' && recipients.length > 0))
    .map(({ handle, kind, recipients, madeBy, operations, partialOperations }) => ({
      id: handle,
      recipients,
      label: `${LINK_KINDS[kind].label}: ${listOperations([...operations, ...partialOperations])}`,
      detail: `by ${madeBy?.replace(/^user:/, '')}`,
    }));
}

/** Counts are not added up, since one person may be in several principals. */
function describePeople({ people, principals, exposures }: Report, links: readonly GraphLink[]): string {
  if (exposures.some(({ concerns }) => concerns.includes('PUBLIC'))) return 'Anyone: some access is public';
  if (exposures.some(isOpen)) return 'Anyone with a link';
  const invited =
    links.length === 0
      ? ''
      : `; ${formatCount(links.length)} ${links.length === 1 ? 'link' : 'links'} for named recipients`;
  const unnamed = principals
    .flatMap(({ domains }) => domains)
    .filter(({ status, count }) => ['COUNT', 'NOTHING', 'UNKNOWN'].includes(status) && count !== 0);
  const { size } = new Set(unnamed.map(({ domain }) => domain));
  return `${formatCount(people.length)} named${size === 0 ? '' : `, and others in ${size} ${size === 1 ? 'domain' : 'domains'}`}${invited}`;
}

function Answer({ report, past }: { report: Report; past: boolean }): ReactNode {
  const [asked, ask] = useQuestion();
  const { namespace, path, links } = report;
  const changeable = useManages(namespace) && !past;
  const principals = useMemo(() => report.principals.map(forGraph), [report.principals]);
  const handedOut = useMemo(() => linksForGraph(report), [report]);
  const by = asked('by') === 'person' ? 'person' : 'principal';
  return (
    <>
      <ExposureNotice report={report} past={past} />
      <Gaps gaps={report.gaps} />
      {past && (
        <Alert role="note" icon={<IconHistory aria-hidden />} py="xs">
          This is how it was at <Time value={report.at} />, by this domain’s own records.{' '}
          <Button variant="default" size="compact-xs" onClick={() => ask({ at: '' })}>
            Back to now
          </Button>
        </Alert>
      )}
      <Facts
        facts={{
          [KINDS[report.kind]]: (
            <>
              <ObjectName name={path || namespace} />
              {report.exists === false && <StatusBadge tone="waiting">does not exist</StatusBadge>}
            </>
          ),
          People: describePeople(report, handedOut),
          'Live credentials and links': formatCount(links.length),
          Answer: (
            <StatusBadge tone={report.complete ? 'neutral' : 'waiting'}>
              {report.complete ? 'complete' : 'incomplete'}
            </StatusBadge>
          ),
          Export: (
            <Group gap="xs">
              <ReportExport name="who-can" load={() => report} csv={accessReportCsv} />
            </Group>
          ),
        }}
      />
      <AccessGraph principals={principals} links={handedOut} />
      <Section
        title="By policy"
        description="Who can get a credential, or needs none. Each domain chooses what to disclose of its members."
        actions={
          <SegmentedControl
            size="xs"
            aria-label="Rows"
            value={by}
            onChange={(value) => ask({ by: value })}
            data={[
              { value: 'principal', label: 'By principal' },
              { value: 'person', label: 'By person' },
            ]}
          />
        }
      >
        {by === 'person' ? <PersonTable report={report} /> : <PrincipalTable report={report} changeable={changeable} />}
        <Bans bans={report.bans} />
      </Section>
      <Section
        title="By capability"
        description="The service vouches for an attested name; a claimed one is the delegator’s word. A delegation made offline is unknown until it is used or registered."
        actions={
          <Button component={Link} to={pageLink('/audit', { namespace, path })} variant="default" size="xs">
            Who did access it?
          </Button>
        }
      >
        <LinkTree links={links} revocable={() => changeable} />
      </Section>
    </>
  );
}
