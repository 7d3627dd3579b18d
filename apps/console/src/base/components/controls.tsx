import {
  Anchor,
  Button,
  Paper,
  Text,
  Textarea,
  TextInput,
  type TextareaProps,
  type TextInputProps,
} from '@mantine/core';
import { IconMapOff, IconPlus } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link, useSearchParams } from 'react-router';
import { useDialog } from './dialogs';
import { PageHeader } from './page';
import { EmptyState } from './states';

interface RowButtonProps {
  children: string;
  /** The row's name, which tells a screen reader one row's button from another's. */
  of: string;
  onClick: () => void;
}

export function RowButton({ children, of, onClick }: RowButtonProps): ReactNode {
  return (
    <Button variant="default" size="compact-sm" fz="xs" aria-label={`${children} ${of}`} onClick={onClick}>
      {children}
    </Button>
  );
}

/** The button that opens the dialog in which a list's new entry is made. */
export function CreateButton({ children, dialog }: { children: string; dialog: ReactNode }): ReactNode {
  const show = useDialog();
  return (
    <Button leftSection={<IconPlus size={16} aria-hidden />} onClick={() => show(dialog)}>
      {children}
    </Button>
  );
}

export function DialogButton({
  children,
  dialog,
  danger,
}: {
  children: string;
  dialog: ReactNode;
  danger?: boolean;
}): ReactNode {
  const show = useDialog();
  return (
    <Button variant="default" c={danger ? 'var(--mantine-color-red-text)' : undefined} onClick={() => show(dialog)}>
      {children}
    </Button>
  );
}

/** The address of an entry's own page. A name cannot be a path segment, since it may be `..`. */
export function entryPath(list: string, name: string): string {
  return `${list}/entry?${new URLSearchParams({ name }).toString()}`;
}

export function useEntryName(): string {
  return useSearchParams()[0].get('name') ?? '';
}

export function EntryLink({
  list,
  name,
  children = name,
}: {
  list: string;
  name: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <Anchor component={Link} to={entryPath(list, name)} size="sm" fw={500}>
      {children}
    </Anchor>
  );
}

export function MissingEntry({ what, back }: { what: string; back: { to: string; label: string } }): ReactNode {
  return (
    <>
      <PageHeader title="Not found" back={back} />
      <Paper withBorder>
        <EmptyState
          icon={IconMapOff}
          title={`There is no such ${what}`}
          description="It may have been deleted, or may not be yours to see."
        />
      </Paper>
    </>
  );
}

/** Users' text in a cell: two lines at most, with the rest on hover. */
export function Clamped({ children }: { children: string | null | undefined }): ReactNode {
  if (!children)
    return (
      <Text span size="sm" c="dimmed">
        —
      </Text>
    );
  return (
    <Text size="sm" lineClamp={2} title={children}>
      <bdi>{children}</bdi>
    </Text>
  );
}

export function NameField(props: TextInputProps): ReactNode {
  return (
    <TextInput
      name="name"
      label="Name"
      description="Of a-z, 0-9 and . _ + -. It cannot be changed or used again."
      maxLength={128}
      required
      data-autofocus
      autoComplete="off"
      autoCapitalize="none"
      spellCheck={false}
      {...props}
    />
  );
}

export function DescriptionField(props: TextareaProps): ReactNode {
  return <Textarea name="description" label="Description" rows={3} maxLength={4096} {...props} />;
}

export function NewPasswordField(props: TextInputProps): ReactNode {
  return (
    <TextInput
      type="password"
      name="password"
      label="New password"
      description="At least 8 characters."
      minLength={8}
      maxLength={1024}
      autoComplete="new-password"
      {...props}
    />
  );
}
