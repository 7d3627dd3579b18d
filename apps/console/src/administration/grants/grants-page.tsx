import { Alert, Button, Group, Text } from '@mantine/core';
import { IconKey, IconPlus } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { aas, useGraphql, usePagedList } from '../../base/api';
import { DataTable, PageHeader, PrincipalBadge, StatusBadge, Time, useDialog } from '../../base/components';
import { pageLink } from '../../resources/filters';
import { NamespaceSelect, useManages, WithNamespace } from '../../resources/namespaces';
import { ObjectName } from '../../resources/object-name';
import { Coverage } from '../../resources/reports/coverage';
import { RemoveGrantDialog } from '../../resources/reports/remove-grant';
import { describeSelector } from '../../resources/selectors';
import { BanList } from './bans';
import { NewGrantDialog } from './new-grant';

const GRANTS = aas(`query NamespaceGrants($namespace: String!, $search: String, $after: String) {
  grants(namespace: $namespace, search: $search, after: $after) {
    nodes {
      id principal operations actionGroup objectGroup until createdAt createdBy
      objects { name under pattern type metadata { key value } createdBefore createdAfter createdAt olderThan idleFor maxSize }
    }
    pageInfo { hasNextPage endCursor }
    totalCount
  }
}`);
const DECIDER = aas(`query NamespaceDecider($namespace: String!) { decisionPoint(namespace: $namespace) { url } }`);

export default function GrantsPage(): ReactNode {
  return (
    <>
      <PageHeader
        title="Grants"
        description="Who may do what in a namespace. You see who gains or loses before you change it."
      />
      <WithNamespace>{(namespace) => <Policy namespace={namespace} />}</WithNamespace>
    </>
  );
}

function Until({ until }: { until: string | null }): ReactNode {
  if (until === null)
    return (
      <Text span size="sm" c="dimmed">
        No end
      </Text>
    );
  return (
    <>
      <Time value={until} /> {Date.parse(until) < Date.now() && <StatusBadge tone="neutral">ended</StatusBadge>}
    </>
  );
}

function Policy({ namespace }: { namespace: string }): ReactNode {
  const show = useDialog();
  const changeable = useManages(namespace);
  const list = usePagedList(GRANTS, { namespace }, ({ grants }) => grants);
  const decider = useGraphql(DECIDER, { namespace }).data?.decisionPoint;
  return (
    <>
      <Group align="flex-end" gap="xs">
        <NamespaceSelect namespace={namespace} />
        <Button component={Link} to={pageLink('/access', { namespace })} variant="default" ml="auto">
          Who can access it?
        </Button>
        {changeable && (
          <Button
            leftSection={<IconPlus size={16} aria-hidden />}
            onClick={() => show(<NewGrantDialog namespace={namespace} />)}
          >
            New grant
          </Button>
        )}
      </Group>
      {decider && (
        <Alert color="yellow">
          The decision point at {decider.url} decides for this namespace, in place of these grants.
        </Alert>
      )}
      <DataTable
        label="Grants"
        list={list}
        rowKey={({ id }) => id}
        empty={{ icon: IconKey, title: 'No grants yet', description: 'Only the namespace’s owners have access.' }}
        columns={[
          { header: 'For', width: 290, cell: ({ principal }) => <PrincipalBadge principal={principal} /> },
          {
            header: 'Operations',
            cell: ({ operations, actionGroup }) =>
              operations ? <Coverage operations={operations} /> : `Action group ${actionGroup}`,
          },
          {
            header: 'Objects',
            cell: ({ objects, objectGroup }) => (
              <ObjectName name={objects ? describeSelector(objects) : `Object group ${objectGroup}`} />
            ),
          },
          { header: 'Until', width: 120, cell: ({ until }) => <Until until={until} /> },
          {
            header: 'Granted',
            width: 180,
            cell: ({ createdAt, createdBy }) => (
              <>
                <Time value={createdAt} />
                <Text size="xs" c="dimmed">
                  {createdBy.replace(/^user:/, '')}
                </Text>
              </>
            ),
          },
          changeable && {
            width: 100,
            cell: ({ id, principal }) => (
              <Button
                variant="subtle"
                color="red"
                size="compact-xs"
                aria-label={`Remove the grant for ${principal}`}
                onClick={() => show(<RemoveGrantDialog namespace={namespace} id={id} principal={principal} />)}
              >
                Remove
              </Button>
            ),
          },
        ]}
      />
      <BanList namespace={namespace} changeable={changeable} />
    </>
  );
}
