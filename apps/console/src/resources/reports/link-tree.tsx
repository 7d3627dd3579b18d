import { Button, Group, Stack, Text } from '@mantine/core';
import { IconChevronDown, IconChevronRight, IconCornerDownRight, IconKey } from '@tabler/icons-react';
import { type ReactNode, useMemo, useState } from 'react';
import { Link } from 'react-router';
import { arrangeLinks, coverageOfAll } from '#audit/export';
import { DataTable, formatCount, PrincipalBadge, StatusBadge, Time, useDialog } from '../../base/components';
import { pageLink } from '../filters';
import { ObjectName } from '../object-name';
import { useRows } from '../rows';
import { describeSelector } from '../selectors';
import { Coverage } from './coverage';
import type { ReportedLink } from './fragments';
import { LINK_KINDS, RevokeDialog, shortHandle } from './revoke-link';

const DEEPEST_INDENT = 5;

interface Row {
  key: string;
  link: ReportedLink;
  level: number;
  /** The row stands for all of these, and `link` is the one that ends last. */
  fold?: readonly ReportedLink[];
}

function rowsOf(links: readonly ReportedLink[], unfolded: (key: string) => boolean): Row[] {
  const { trees, routine } = arrangeLinks(links);
  return [
    ...trees.map((row) => ({ ...row, key: row.link.handle })),
    ...routine.flatMap((fold): Row[] => {
      const last = fold.reduce((one, other) => (other.expiresAt > one.expiresAt ? other : one));
      const key = `${last.accountable} ${last.namespace}`;
      const inside = unfolded(key) ? fold.map((link) => ({ key: link.handle, link, level: 1 })) : [];
      return [{ key, link: last, level: 0, fold }, ...inside];
    }),
  ];
}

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

/** Whose it is, and who can use it. */
function Parties({ link }: { link: ReportedLink }): ReactNode {
  const { kind, accountable, attested, madeBy, recipients, confirmed } = link;
  return (
    <Stack gap={4}>
      {kind === 'SHARE_LINK' && recipients.length === 0 && <StatusBadge tone="bad">anyone with the link</StatusBadge>}
      {accountable && <Accountable accountable={accountable} attested={attested} />}
      {recipients.map((recipient) => (
        <Text key={recipient} component="div" size="xs" c="dimmed">
          only for <PrincipalBadge principal={recipient} />
        </Text>
      ))}
      {!confirmed && <StatusBadge tone="waiting">if their domain agrees</StatusBadge>}
      {!attested && madeBy && (
        <Text component="div" size="xs" c="dimmed">
          made by <PrincipalBadge principal={madeBy} />
        </Text>
      )}
    </Stack>
  );
}

function LinkName({ link, level }: Pick<Row, 'link' | 'level'>): ReactNode {
  const { label, icon: Picture } = LINK_KINDS[link.kind];
  return (
    <Group gap={6} wrap="nowrap" pl={Math.max(Math.min(level, DEEPEST_INDENT) - 1, 0) * 22}>
      {level > 0 && (
        <IconCornerDownRight
          size={16}
          role="img"
          aria-label={`Level ${level + 1}`}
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

function Actions({ link, revocable }: { link: ReportedLink; revocable: boolean }): ReactNode {
  const show = useDialog();
  return (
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
          onClick={() => show(<RevokeDialog handle={link.handle} kind={link.kind} />)}
        >
          Revoke
        </Button>
      )}
    </>
  );
}

interface Props {
  links: readonly ReportedLink[];
  revocable: (link: ReportedLink) => boolean;
  /** For a tree that spans namespaces. */
  withNamespace?: boolean;
}

/** The delegation tree: each link stands under the one that it was made from. Routine credentials fold by person. */
export function LinkTree({ links, revocable, withNamespace }: Props): ReactNode {
  const [unfolded, setUnfolded] = useState<readonly string[]>([]);
  const found = useRows(links, ({ kind, handle, accountable, madeBy, recipients, namespace }) =>
    [LINK_KINDS[kind].label, handle, accountable, madeBy, ...recipients, namespace].join(' '),
  );
  const rows = useMemo(() => rowsOf(found.rows, (key) => unfolded.includes(key)), [found.rows, unfolded]);
  const foldButton = ({ key, link }: Row, count: number): ReactNode => {
    const isOpen = unfolded.includes(key);
    const Chevron = isOpen ? IconChevronDown : IconChevronRight;
    const text = `${formatCount(count)} credentials`;
    return (
      <Button
        variant="subtle"
        size="compact-sm"
        ml={-8}
        leftSection={<Chevron size={16} aria-hidden />}
        aria-expanded={isOpen}
        aria-label={`${text} of ${link.accountable}`}
        onClick={() => setUnfolded(isOpen ? unfolded.filter((one) => one !== key) : [...unfolded, key])}
      >
        {text}
      </Button>
    );
  };
  return (
    <DataTable
      label="Credentials and links"
      list={{ ...found, rows }}
      rowKey={({ key }) => key}
      empty={{ icon: IconKey, title: 'No live credential or link' }}
      columns={[
        {
          header: 'Link',
          width: 205,
          cell: (row) => (row.fold ? foldButton(row, row.fold.length) : <LinkName link={row.link} level={row.level} />),
        },
        { header: 'Who', width: 322, cell: ({ link }) => <Parties link={link} /> },
        {
          header: 'Allows',
          cell: ({ link, fold }) => (
            <>
              <Coverage {...coverageOfAll(fold ?? [link])} />
              <Text size="xs" c="dimmed" lineClamp={3}>
                <ObjectName
                  name={[withNamespace && link.namespace, !fold && scopeOf(link)].filter(Boolean).join(', ')}
                />
              </Text>
            </>
          ),
        },
        { header: 'Until', width: 132, cell: ({ link }) => <Time value={link.expiresAt} /> },
        { width: 150, cell: ({ link, fold }) => !fold && <Actions link={link} revocable={revocable(link)} /> },
      ]}
    />
  );
}
