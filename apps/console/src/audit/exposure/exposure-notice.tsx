import { Alert, Anchor, Group, Stack, Text } from '@mantine/core';
import { IconBuilding, IconLock, IconWorld } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { exposureSentence, isOpen } from '#audit/export';
import { formatCount, formatTime } from '../../base/components';
import { pageLink } from '../../resources/filters';
import type { Report } from '../../resources/reports/report';
import { EndButton } from './end-button';

const MOST_SHOWN = 6;

/** What an auditor asks first. It is never green: that nothing is open does not make the rest right. */
export function ExposureNotice({ report, past }: { report: Report; past: boolean }): ReactNode {
  const { exposures, complete, namespace } = report;
  const closed = `${complete ? 'Not' : 'As far as is known, not'} public, and no open link`;
  const [color, Icon, title] = exposures.some(isOpen)
    ? ['red', IconWorld, 'Open to anyone']
    : exposures.length > 0
      ? ['orange', IconBuilding, `Shared outside the domain. ${closed}`]
      : ['gray', IconLock, closed];
  return (
    <Alert role="region" color={color} title={title} icon={<Icon aria-hidden />} className="exposure">
      {exposures.length > 0 && (
        <Stack gap={4}>
          {exposures.slice(0, MOST_SHOWN).map((exposure) => (
            <Group key={exposure.id} justify="space-between" wrap="nowrap" align="flex-start">
              <Text size="sm" fw={isOpen(exposure) ? 600 : undefined}>
                {exposureSentence(exposure, formatTime)}
              </Text>
              {!past && <EndButton exposure={exposure} />}
            </Group>
          ))}
          {exposures.length > MOST_SHOWN && (
            <Anchor component={Link} size="sm" to={pageLink('/exposure', { namespace })}>
              And {formatCount(exposures.length - MOST_SHOWN)} more
            </Anchor>
          )}
        </Stack>
      )}
      {report.passingOn && (
        <Text size="sm" mt={4}>
          {report.passingOn}
        </Text>
      )}
    </Alert>
  );
}
