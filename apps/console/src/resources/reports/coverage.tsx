import { Badge, Group, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import type { CoverageFields } from '#audit/export';
import { isKeptOperation, OPERATIONS } from '#capability/browser';
import { PrincipalBadge } from '../../base/components';

/** What `create` leaves of an object that exists. */
const ONLY_HEAD = 'attributes only';

/** On an object that exists, an owner can do all but `create`. */
function inShort(operations: readonly string[]): readonly string[] {
  const [missing, ...more] = OPERATIONS.filter((operation) => !operations.includes(operation));
  if (more.length > 0) return operations;
  return [missing === undefined ? 'everything' : `all but ${missing}`, ...operations.filter(isKeptOperation)];
}

export function listOperations(operations: readonly string[]): string {
  return inShort(operations).join(', ') || ONLY_HEAD;
}

function Badges({ operations, color }: { operations: readonly string[]; color?: string }): ReactNode {
  return inShort(operations).map((operation) => (
    <Badge key={operation} color={color}>
      {operation}
    </Badge>
  ));
}

export function Coverage(covered: CoverageFields): ReactNode {
  const operations = [...covered.operations, ...(covered.keptOperations ?? [])];
  const partialOperations = [...(covered.partialOperations ?? []), ...(covered.partialKeptOperations ?? [])];
  return (
    <Group gap={4}>
      <Badges operations={operations} />
      {covered.head && operations.length + partialOperations.length === 0 && <Badge color="gray">{ONLY_HEAD}</Badge>}
      {partialOperations.length > 0 && (
        <Group gap={4} title="On part of it, or on conditions that could not be checked">
          <Text span size="xs" c="dimmed">
            in part:
          </Text>
          <Badges operations={partialOperations} color="gray" />
        </Group>
      )}
    </Group>
  );
}

/** Principals, each of which is inside the next. */
export function Trail({ principals }: { principals: readonly string[] }): ReactNode {
  return (
    <Group gap={4}>
      {principals.map((principal, index) => (
        <Group key={index} gap={4} wrap="nowrap" maw="100%">
          {index > 0 && <span aria-hidden>›</span>}
          <PrincipalBadge principal={principal} />
        </Group>
      ))}
    </Group>
  );
}
