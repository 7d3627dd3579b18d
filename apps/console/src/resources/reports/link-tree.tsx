import { Button, Group, Text } from '@mantine/core';
import { IconCornerDownRight, IconKey, IconLink, IconGitFork, IconArrowForwardUp } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { manager, request } from '../../base/api';
import { ConfirmDialog, DataTable, PrincipalBadge, StatusBadge, Time, useDialog } from '../../base/components';
import { enforced } from '../enforcement';
import { pageLink } from '../filters';
import { ObjectName } from '../object-name';
import { useRows } from '../rows';
import { describeSelector } from '../selectors';
import { Coverage } from './coverage';
import type { ReportedLink } from './fragments';

const REVOKE = manager(`mutation RevokeReportedLink($handle: ID!) { revokeLink(handle: $handle) { pendingDcs } }`);

const KINDS = {
  CREDENTIAL: { label: 'Credential', icon: IconKey },
  DELEGATION: { label: 'Delegation', icon: IconGitFork },
  SHARE_LINK: { label: 'Share link', icon: IconLink },
  HANDOVER: { label: 'Passed-on link', icon: IconArrowForwardUp },
};
const DEEPEST_INDENT = 5;

export const shortHandle = (handle: string): string => handle.slice(0, 8);

function scopeOf({ rules }: ReportedLink): string {
  const scopes = new Set(rules.map(({ objects }) => describeSelector(objects)));
  return scopes.has(describeSelector({})) ? '' : [...scopes].join('; ');
}

export function Accountable({ accountable, attested }: { accountable?: string | null; attested: boolean }): ReactNode {
  if (!accountable)
    return (
      <Text span size="sm" c="dimmed">
        Nobody named
      </Text>
    );
  return (
    <Group gap={6}>
      <PrincipalBadge principal={accountable} />
      <StatusBadge tone={attested ? 'good' : 'waiting'}>{attested ? 'attested' : 'claimed'}</StatusBadge>
    </Group>
  );
}

function LinkName({ link }: { link: ReportedLink }): ReactNode {
  const { label, icon: Picture } = KINDS[link.kind];
  return (
    <Group gap={6} wrap="nowrap" pl={Math.max(Math.min(link.depth, DEEPEST_INDENT) - 1, 0) * 22}>
      {link.depth > 0 && (
        <IconCornerDownRight
          size={16}
          role="img"
          aria-label={`Level ${link.depth + 1}`}
          opacity={0.55}
          style={{ flex: 'none' }}
        />
      )}
      <Picture size={16} aria-hidden style={{ flex: 'none' }} />
      <div>
        <Text span size="sm" fw={500}>
          {label}
        </Text>{' '}
        <Text span size="xs" c="dimmed" ff="monospace" title={link.handle}>
          {shortHandle(link.handle)}
        </Text>
        {link.couldBeDelegated && (
          <Text
            size="xs"
            c="dimmed"
            fs="italic"
            title="A delegation made offline is unknown until it is used or registered."
          >
            could be delegated
          </Text>
        )}
      </div>
    </Group>
  );
}

function RevokeDialog({ link }: { link: ReportedLink }): ReactNode {
  return (
    <ConfirmDialog
      title={`Revoke this ${KINDS[link.kind].label.toLowerCase()}?`}
      submit="Revoke"
      onSubmit={() => request(REVOKE, { handle: link.handle })}
      done={({ revokeLink }) => enforced('Revoked.', revokeLink.pendingDcs)}
    >
      <LinkName link={{ ...link, depth: 0, couldBeDelegated: false }} />
      <p>
        It stops working, and so does all that was delegated from it, whether known here or not. This cannot be undone.
      </p>
      {link.depth === 0 && 'No grant is taken away, so its holder can get a new credential.'}
    </ConfirmDialog>
  );
}

interface Props {
  links: readonly ReportedLink[];
  revocable: boolean;
  /** For a tree that spans namespaces. */
  withNamespace?: boolean;
}

/** The delegation tree: each link stands under the one that it was made from. */
export function LinkTree({ links, revocable, withNamespace }: Props): ReactNode {
  const show = useDialog();
  const list = useRows(links, (link) =>
    [KINDS[link.kind].label, link.handle, link.accountable, link.identity, link.namespace].join(' '),
  );
  return (
    <DataTable
      label="Credentials and links"
      list={list}
      rowKey={({ handle }) => handle}
      empty={{ icon: IconKey, title: 'No live credential or link' }}
      columns={[
        { header: 'Link', width: 220, cell: (link) => <LinkName link={link} /> },
        {
          header: 'Accountable',
          width: 322,
          cell: (link) => (
            <>
              <Accountable {...link} />
              {link.identity && (
                <Text component="div" size="xs" c="dimmed" mt={4}>
                  only for <PrincipalBadge principal={link.identity} />
                </Text>
              )}
            </>
          ),
        },
        {
          header: 'Allows',
          cell: (link) => (
            <>
              <Coverage {...link} />
              <Text size="xs" c="dimmed" lineClamp={3}>
                <ObjectName name={[withNamespace && link.namespace, scopeOf(link)].filter(Boolean).join(', ')} />
              </Text>
            </>
          ),
        },
        { header: 'Until', width: 170, cell: ({ expiresAt }) => <Time value={expiresAt} /> },
        {
          width: revocable ? 150 : 80,
          cell: (link) => (
            <>
              <Button
                component={Link}
                to={pageLink('/audit', { namespace: link.namespace, link: link.handle })}
                variant="subtle"
                size="compact-xs"
                aria-label={`Uses of ${shortHandle(link.handle)}`}
              >
                Uses
              </Button>
              {revocable && (
                <Button
                  variant="subtle"
                  color="red"
                  size="compact-xs"
                  aria-label={`Revoke ${shortHandle(link.handle)}`}
                  onClick={() => show(<RevokeDialog link={link} />)}
                >
                  Revoke
                </Button>
              )}
            </>
          ),
        },
      ]}
    />
  );
}
