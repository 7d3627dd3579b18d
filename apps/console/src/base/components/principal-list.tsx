import { Button, Textarea, type TextareaProps } from '@mantine/core';
import { IconUsers } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import type { List } from '../api';
import { RowButton } from './controls';
import { DataTable } from './data-table';
import { ConfirmDialog, FormDialog, useDialog } from './dialogs';
import { Section } from './page';
import { describePrincipal, PrincipalBadge } from './principal-badge';

const MAX_NAMES_LENGTH = 500_000;

/** The names that were typed or pasted into one field. */
export function splitNames(text: string): string[] {
  return text.split(/[\s,;]+/).filter((name) => name !== '');
}

export function PrincipalsField(props: TextareaProps): ReactNode {
  return (
    <Textarea
      name="principals"
      label="Users and groups"
      description="One on each line. A bare name is a user; write a group as group:NAME."
      rows={4}
      maxLength={MAX_NAMES_LENGTH}
      spellCheck={false}
      autoCapitalize="none"
      {...props}
    />
  );
}

interface PrincipalEditing {
  /** The button's label and the dialog's title: "Add members". */
  addLabel: string;
  add: (principals: string[]) => Promise<unknown>;
  remove: (principal: string) => Promise<unknown>;
  /** What follows from a removal. */
  consequence: string;
}

interface PrincipalListProps {
  title: string;
  description: string;
  list: List<string>;
  empty: string;
  /** `false` for a viewer who may only read. */
  editing?: PrincipalEditing | false;
}

/** A section that lists users and groups: members, managers, owners or a contribution. */
export function PrincipalList({ title, description, list, empty, editing = false }: PrincipalListProps): ReactNode {
  const show = useDialog();
  const add = ({ addLabel, add }: PrincipalEditing): void =>
    show(
      <FormDialog
        title={addLabel}
        submit="Add"
        done="Added."
        onSubmit={(field) => add(splitNames(field('principals')))}
      >
        <PrincipalsField required data-autofocus />
      </FormDialog>,
    );
  const remove = ({ remove, consequence }: PrincipalEditing, principal: string): void =>
    show(
      <ConfirmDialog
        title={`Remove ${describePrincipal(principal).name}?`}
        submit="Remove"
        done="Removed."
        onSubmit={() => remove(principal)}
      >
        {consequence}
      </ConfirmDialog>,
    );
  return (
    <Section
      title={title}
      description={description}
      actions={
        editing && (
          <Button variant="default" size="xs" onClick={() => add(editing)}>
            {editing.addLabel}
          </Button>
        )
      }
    >
      <DataTable
        label={title}
        list={list}
        rowKey={(principal) => principal}
        maxHeight="26rem"
        empty={{ title: empty, icon: IconUsers }}
        columns={[
          { header: 'Name', cell: (principal) => <PrincipalBadge principal={principal} /> },
          editing && {
            width: 100,
            cell: (principal) => (
              <RowButton of={principal} onClick={() => remove(editing, principal)}>
                Remove
              </RowButton>
            ),
          },
        ]}
      />
    </Section>
  );
}
