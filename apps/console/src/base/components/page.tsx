import { Anchor, Box, Group, Paper, Stack, Text, Title } from '@mantine/core';
import { useDocumentTitle } from '@mantine/hooks';
import { IconChevronLeft } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { settings } from '../settings';

interface Heading {
  title: string;
  description?: ReactNode;
  actions?: ReactNode;
}

interface PageHeaderProps extends Heading {
  /** The list that this page is an entry of. */
  back?: { to: string; label: string };
  badge?: ReactNode;
}

/** Every page begins with one. The frame spaces what follows it. */
export function PageHeader({ title, description, actions, back, badge }: PageHeaderProps): ReactNode {
  useDocumentTitle(`${title} · ${settings.domain} · Hansa`);
  return (
    <Group justify="space-between" align="flex-end" gap="sm">
      <Box flex="1 1 20rem" miw={0}>
        {back && (
          <Anchor component={Link} to={back.to} size="sm" className="back-link">
            <IconChevronLeft size={14} aria-hidden />
            {back.label}
          </Anchor>
        )}
        <Group gap="sm">
          <Title order={1}>{title}</Title>
          {badge}
        </Group>
        {description && (
          <Text component="div" c="dimmed" size="sm" mt={4} maw={760}>
            {description}
          </Text>
        )}
      </Box>
      {actions && <Group gap="xs">{actions}</Group>}
    </Group>
  );
}

export function Section({ title, description, actions, children }: Heading & { children: ReactNode }): ReactNode {
  return (
    <Stack component="section" gap="sm" miw={0}>
      <Group justify="space-between" align="flex-end" gap="sm">
        <Box flex="1 1 14rem" miw={0}>
          <Title order={2}>{title}</Title>
          {description && (
            <Text component="div" c="dimmed" size="sm" maw={760}>
              {description}
            </Text>
          )}
        </Box>
        {actions && <Group gap="xs">{actions}</Group>}
      </Group>
      {children}
    </Stack>
  );
}

/** A card of labelled values. */
export function Facts({ facts }: { facts: Record<string, ReactNode> }): ReactNode {
  return (
    <Paper component="dl" withBorder p="md" className="facts">
      {Object.entries(facts).map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value ?? '—'}</dd>
        </div>
      ))}
    </Paper>
  );
}
