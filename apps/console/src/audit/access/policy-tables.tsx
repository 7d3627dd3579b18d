import { Anchor, Button, Group, Stack, Text } from '@mantine/core';
import { IconUserOff } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { DataTable, PrincipalBadge, Time, useDialog } from '../../base/components';
import { pageLink } from '../../resources/filters';
import { Coverage, listOperations } from '../../resources/reports/coverage';
import { describeMembers } from '../../resources/reports/graph-model';
import { RemoveGrantDialog } from '../../resources/reports/remove-grant';
import { type PrincipalAccess, type Reason, reasonsOf, type Report } from '../../resources/reports/report';
import { useRows } from '../../resources/rows';

const MOST_DOMAINS_SHOWN = 6;

function Members({ principal, domains }: PrincipalAccess): ReactNode {
  if (principal === 'public') return 'Anyone, with no credential';
  if (domains.length === 0) return 'Nobody';
  const lines = domains.map((members) => (
    <div key={members.domain}>
      {members.domain}:{' '}
      <Text span inherit c="dimmed">
        {describeMembers(members)}
      </Text>
    </div>
  ));
  if (lines.length <= MOST_DOMAINS_SHOWN) return lines;
  return (
    <details>
      <summary>{lines.length} domains</summary>
      {lines}
    </details>
  );
}

function ReasonLine({ reason, onRemove }: { reason: Reason; onRemove?: () => void }): ReactNode {
  if (reason.grant === null) return <span>Owns the namespace</span>;
  const words = `${listOperations(reason.operations)} (${reason.objects})`;
  return (
    <Group justify="space-between" wrap="nowrap" gap="xs" align="flex-start">
      <span>
        Grant of <bdi>{words}</bdi>
        {reason.until && (
          <>
            {' '}
            until <Time value={reason.until} />
          </>
        )}
      </span>
      {onRemove && (
        <Button
          variant="subtle"
          color="red"
          size="compact-xs"
          flex="none"
          aria-label={`Remove the grant of ${words}`}
          onClick={onRemove}
        >
          Remove
        </Button>
      )}
    </Group>
  );
}

export function PrincipalTable({ report, changeable }: { report: Report; changeable: boolean }): ReactNode {
  const show = useDialog();
  const list = useRows(report.principals, ({ principal }) => principal);
  const remover = (principal: string, { grant }: Reason): (() => void) | undefined =>
    changeable && grant !== null
      ? () => show(<RemoveGrantDialog namespace={report.namespace} id={grant} principal={principal} />)
      : undefined;
  return (
    <DataTable
      label="Principals"
      list={list}
      rowKey={({ principal }) => principal}
      empty={{ icon: IconUserOff, title: 'The policy gives nobody access' }}
      columns={[
        { header: 'Principal', width: 290, cell: ({ principal }) => <PrincipalBadge principal={principal} /> },
        { header: 'Who that is', width: 280, cell: (access) => <Members {...access} /> },
        { header: 'May', width: 180, cell: (access) => <Coverage {...access} /> },
        {
          header: 'Why',
          cell: (access) => (
            <Stack gap={4}>
              {reasonsOf(access).map((reason) => (
                <ReasonLine key={reason.grant} reason={reason} onRemove={remover(access.principal, reason)} />
              ))}
            </Stack>
          ),
        },
      ]}
    />
  );
}

export function PersonTable({ report: { people, namespace } }: { report: Report }): ReactNode {
  const list = useRows(people, ({ user, through }) => [user, ...through].join(' '));
  return (
    <DataTable
      label="People"
      list={list}
      rowKey={({ user }) => user}
      empty={{ icon: IconUserOff, title: 'Nobody is named' }}
      columns={[
        { header: 'Person', width: 290, cell: ({ user }) => <PrincipalBadge principal={user} /> },
        { header: 'May', cell: (access) => <Coverage {...access} /> },
        {
          header: 'Through',
          cell: ({ through }) => (
            <Group gap={4}>
              {through.map((principal) => (
                <PrincipalBadge key={principal} principal={principal} />
              ))}
            </Group>
          ),
        },
        {
          width: 110,
          cell: ({ user }) => (
            <Anchor
              component={Link}
              size="xs"
              fw={600}
              to={pageLink('/reach', { principal: user, namespace })}
              aria-label={`All access of ${user}`}
            >
              All access
            </Anchor>
          ),
        },
      ]}
    />
  );
}
