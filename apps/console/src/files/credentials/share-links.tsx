import { Button, Group, Text } from '@mantine/core';
import { IconLink } from '@tabler/icons-react';
import { useInfiniteQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { z } from 'zod';
import { fetchJson } from '../../base/api';
import { ConfirmDialog, DataTable, PrincipalBadge, StatusBadge, Time, useDialog } from '../../base/components';
import { enforced } from '../../resources/enforcement';
import { ObjectName, visible } from '../../resources/object-name';
import { introduceTo } from './issuance';

const pageSchema = z.object({
  links: z.array(
    z.object({
      handle: z.string(),
      namespace: z.string(),
      path: z.string(),
      identity: z.string().nullable(),
      reshare: z.boolean(),
      createdAt: z.number(),
      expiresAt: z.number(),
    }),
  ),
  cursor: z.string().nullable(),
});
const revocationSchema = z.object({ pendingDcs: z.array(z.string()) });

type Summary = z.infer<typeof pageSchema>['links'][number];

async function ask<Answer>(domain: string, route: string, schema: z.ZodType<Answer>, fields: object): Promise<Answer> {
  const { securityManager, assertion } = await introduceTo(domain);
  return fetchJson(securityManager + route, schema, { json: { assertion, ...fields } });
}

function RevokeDialog({ domain, link: { handle, path, namespace } }: { domain: string; link: Summary }): ReactNode {
  return (
    <ConfirmDialog
      title="Revoke this link?"
      submit="Revoke"
      onSubmit={() => ask(domain, '/v1/revocations', revocationSchema, { handle })}
      done={({ pendingDcs }) => enforced('Revoked.', pendingDcs)}
    >
      The link to{' '}
      <b>
        <ObjectName name={path || namespace} />
      </b>{' '}
      stops working, and so do those passed on from it. This cannot be undone.
    </ConfirmDialog>
  );
}

/** The user's working links at one domain, which need not be their own. */
export function ShareLinks({ domain }: { domain: string | undefined }): ReactNode {
  const show = useDialog();
  const query = useInfiniteQuery({
    queryKey: ['share-links', domain],
    initialPageParam: undefined as string | undefined,
    queryFn: ({ pageParam: cursor }) => ask(domain ?? '', '/v1/share-links/lookups', pageSchema, { cursor }),
    getNextPageParam: ({ cursor }) => cursor,
    enabled: domain !== undefined,
    gcTime: 0,
  });
  return (
    <DataTable
      label="Share links"
      list={{
        rows: query.data?.pages.flatMap(({ links }) => links) ?? [],
        loading: query.isLoading,
        error: query.error,
        retry: query.refetch,
        loadMore: query.hasNextPage && !query.isFetching && !query.error ? query.fetchNextPage : undefined,
      }}
      rowKey={({ handle }) => handle}
      empty={{
        icon: IconLink,
        title: domain === undefined ? 'Name a domain to see your links there' : `You have no working link at ${domain}`,
        description: 'Share a file or a folder from “Files”.',
      }}
      columns={[
        {
          header: 'Opens',
          cell: ({ path, namespace }) => (
            <>
              <ObjectName name={path || 'Everything'} />
              <Text size="xs" c="dimmed">
                {namespace}
              </Text>
            </>
          ),
        },
        {
          header: 'For',
          cell: ({ identity, reshare }) => (
            <Group gap={6}>
              {identity ? <PrincipalBadge principal={identity} /> : 'Anyone who has it'}
              {reshare && <StatusBadge tone="neutral">may pass it on</StatusBadge>}
            </Group>
          ),
        },
        { header: 'Made', width: 200, cell: ({ createdAt }) => <Time value={createdAt * 1000} /> },
        { header: 'Until', width: 200, cell: ({ expiresAt }) => <Time value={expiresAt * 1000} /> },
        domain !== undefined && {
          width: 100,
          cell: (link) => (
            <Button
              variant="subtle"
              color="red"
              size="compact-xs"
              aria-label={`Revoke the link to ${visible(link.path || link.namespace)}`}
              onClick={() => show(<RevokeDialog domain={domain} link={link} />)}
            >
              Revoke
            </Button>
          ),
        },
      ]}
    />
  );
}
