import { Alert, Button, Center, Loader, Stack, Text, ThemeIcon, VisuallyHidden } from '@mantine/core';
import { IconAlertTriangle, IconInbox, type Icon } from '@tabler/icons-react';
import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';

export interface EmptyStateProps {
  title: string;
  /** What would be here, or how to get it. */
  description?: ReactNode;
  icon?: Icon;
  action?: ReactNode;
}

export function EmptyState({ title, description, icon: Picture = IconInbox, action }: EmptyStateProps): ReactNode {
  return (
    <Stack align="center" gap={6} px="md" py="xl" ta="center">
      <ThemeIcon variant="light" color="gray" size={44} radius="xl" mb={4}>
        <Picture size={22} aria-hidden />
      </ThemeIcon>
      <Text fw={600}>{title}</Text>
      {description && (
        <Text component="div" size="sm" c="dimmed" maw={440}>
          {description}
        </Text>
      )}
      {action && <Center mt="xs">{action}</Center>}
    </Stack>
  );
}

export function LoadingState(): ReactNode {
  return (
    <Center role="status" py={56} data-busy>
      <Loader size="sm" />
      <VisuallyHidden>Loading</VisuallyHidden>
    </Center>
  );
}

export function ErrorState({ error, onRetry }: { error: Error; onRetry?: () => unknown }): ReactNode {
  return (
    <Alert color="red" title="That did not work" icon={<IconAlertTriangle aria-hidden />}>
      <Text size="sm">{error.message}</Text>
      {onRetry && (
        <Button variant="default" size="xs" mt="xs" onClick={() => void onRetry()}>
          Try again
        </Button>
      )}
    </Alert>
  );
}

/** Shows a query's answer, or that it is loading, or why it failed. */
export function Loaded<Data>({
  query,
  children,
}: {
  query: UseQueryResult<Data>;
  children: (data: Data) => ReactNode;
}): ReactNode {
  if (query.error) return <ErrorState error={query.error} onRetry={query.refetch} />;
  return query.data === undefined ? <LoadingState /> : children(query.data);
}
