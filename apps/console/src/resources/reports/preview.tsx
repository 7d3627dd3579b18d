import { Group, Paper, Stack, Text } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { manager, useGraphql } from '../../base/api';
import { DataTable, formatCount, Loaded, LoadingState, PrincipalBadge, StatusBadge } from '../../base/components';
import type {
  ChangePartsFragment,
  PolicyPreviewQuery,
  PolicyPreviewQueryVariables,
} from '../../generated/manager/graphql';
import { ObjectName } from '../object-name';
import { describeSelector } from '../selectors';
import { Coverage } from './coverage';
import { Gaps } from './gaps';
import { countPeople } from './graph-model';

manager(`fragment ChangeParts on AccessChange { party domain count operations certain objects { ...SelectorParts } }`);

const PREVIEW =
  manager(`query PolicyPreview($namespace: String!, $addGrant: ProposedGrantInput, $removeGrant: ID, $ban: String) {
  accessPreview(namespace: $namespace, addGrant: $addGrant, removeGrant: $removeGrant, ban: $ban) {
    gaps { ...GapParts }
    gains { ...ChangeParts }
    losses { ...ChangeParts }
    revoked { handle depth }
  }
}`);

export interface Previewed {
  /** Undefined until the form describes a change. */
  query?: UseQueryResult<PolicyPreviewQuery>;
  /** The preview, or why there is none, is on screen. A failure does not stand in the way of an urgent ban. */
  shown: boolean;
}

export function usePreview(change: PolicyPreviewQueryVariables | undefined): Previewed {
  const wanted = JSON.stringify(change);
  const [settled] = useDebouncedValue(wanted, 400);
  const query = useGraphql(PREVIEW, change ?? { namespace: '' }, {
    enabled: change !== undefined && settled === wanted,
  });
  return change === undefined ? { shown: false } : { query, shown: query.isFetchedAfterMount };
}

function Changes({ label, changes }: { label: string; changes: ChangePartsFragment[] }): ReactNode {
  if (changes.length === 0) return null;
  return (
    <DataTable
      label={label}
      list={{ rows: changes.map((change, place) => ({ ...change, key: String(place) })) }}
      rowKey={({ key }) => key}
      maxHeight={240}
      empty={{ title: 'Nobody' }}
      columns={[
        {
          header: label,
          cell: ({ party, domain, count, certain }) => (
            <Group gap={4}>
              <PrincipalBadge principal={party} />
              {domain && !party.startsWith('user:') && (
                <Text size="xs" c="dimmed">
                  {count === null ? 'people' : countPeople(count)} in {domain}
                </Text>
              )}
              {!certain && <StatusBadge tone="waiting">may have it another way</StatusBadge>}
            </Group>
          ),
        },
        { header: 'Operations', width: 190, cell: ({ operations }) => <Coverage operations={operations} /> },
        { header: 'Objects', width: 170, cell: ({ objects }) => <ObjectName name={describeSelector(objects)} /> },
      ]}
    />
  );
}

function Effects({ gaps, gains, losses, revoked }: PolicyPreviewQuery['accessPreview']): ReactNode {
  const credentials = revoked.filter(({ depth }) => depth === 0).length;
  return (
    <>
      <Gaps gaps={gaps} />
      <Changes label="Would gain" changes={gains} />
      <Changes label="Would lose" changes={losses} />
      {gains.length + losses.length === 0 && (
        <Text size="sm">{gaps.length > 0 ? 'As far as is known, nobody' : 'Nobody'} would gain or lose anything.</Text>
      )}
      {revoked.length > 0 && (
        <Text size="sm">
          It would revoke{' '}
          <b>
            {formatCount(credentials)} {credentials === 1 ? 'credential' : 'credentials'}
          </b>
          {revoked.length > credentials &&
            `, and ${formatCount(revoked.length - credentials)} known to be delegated or shared below`}
          .
        </Text>
      )}
    </>
  );
}

export function Preview({ query, shown }: Previewed): ReactNode {
  return (
    <Paper component="section" aria-label="Preview" withBorder p="sm" bg="var(--hansa-page)">
      <Stack gap="xs">
        <Text size="sm" fw={600}>
          What this would change
        </Text>
        {query === undefined && (
          <Text size="sm" c="dimmed">
            Fill in the form to see it. Nothing changes until you confirm.
          </Text>
        )}
        {query &&
          (shown ? (
            <Loaded query={query}>{({ accessPreview }) => <Effects {...accessPreview} />}</Loaded>
          ) : (
            <LoadingState />
          ))}
      </Stack>
    </Paper>
  );
}
