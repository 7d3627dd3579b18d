import { Anchor, Group, Stack, Text, Timeline, Title } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { describeActor } from '#audit/export';
import { CopyButton, Dialog, Facts, formatBytes, PrincipalBadge, StatusBadge, useDialog } from '../../base/components';
import { pageLink } from '../../resources/filters';
import { ObjectName } from '../../resources/object-name';
import { Accountable } from '../../resources/reports/link-tree';
import { shortHandle } from '../../resources/reports/revoke-link';
import type { AccessRecord } from './records';

export function Outcome({ outcome, refused }: Pick<AccessRecord, 'outcome' | 'refused'>): ReactNode {
  return <StatusBadge tone={refused ? 'bad' : outcome === 'ok' ? 'good' : 'neutral'}>{outcome}</StatusBadge>;
}

export function RecordDialog({ record }: { record: AccessRecord }): ReactNode {
  const show = useDialog();
  const { namespace, chain } = record;
  return (
    <Dialog title="Access record" size="xl">
      <Stack>
        <Facts
          facts={{
            Time: record.at,
            Who: describeActor(record),
            Operation: record.operation,
            Outcome: <Outcome {...record} />,
            Size: formatBytes(record.bytes),
            Namespace: namespace || null,
            Object: record.name ? <ObjectName name={record.name} /> : null,
            'Proved identity': record.identity && <PrincipalBadge principal={record.identity} />,
            DC: record.dc,
            Door: record.door,
            Proof: record.method,
            Address: record.address || null,
            Request: record.requestId || null,
            Version: record.version,
          }}
        />
        <Title order={3}>Chain of accountability</Title>
        {chain.length === 0 && <Text size="sm">The request proved no credential.</Text>}
        <Timeline bulletSize={22} lineWidth={2} active={chain.length}>
          {chain.map((link, index) => (
            <Timeline.Item
              key={link.handle}
              bullet={
                <Text span size="xs">
                  {index + 1}
                </Text>
              }
            >
              <Accountable {...link} />
              <Group gap={6} fz="xs">
                {link.identity && (
                  <>
                    only for <PrincipalBadge principal={link.identity} />
                  </>
                )}
                <Anchor
                  component={Link}
                  inherit
                  to={pageLink('/audit', { namespace, link: link.handle })}
                  onClick={() => show(null)}
                >
                  All uses of link {shortHandle(link.handle)}
                </Anchor>
                <CopyButton value={link.handle} what="handle" />
              </Group>
            </Timeline.Item>
          ))}
        </Timeline>
      </Stack>
    </Dialog>
  );
}
