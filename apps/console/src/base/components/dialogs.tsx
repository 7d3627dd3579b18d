import { Button, Group, Modal, Stack, Text } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { createContext, use, useCallback, useState, type ReactNode } from 'react';
import { notifyDone, refresh } from '../api';
import { ErrorState } from './states';

const ShowContext = createContext<(dialog: ReactNode) => void>(() => undefined);

/** Holds the open dialog above the page, so that it outlives the row that opened it. */
export function DialogHost({ children }: { children: ReactNode }): ReactNode {
  const [open, setOpen] = useState<{ dialog: ReactNode; opener: Element | null; turn: number }>();
  const show = useCallback((dialog: ReactNode) => {
    const focused = document.activeElement;
    setOpen((before) => ({ dialog, opener: before?.dialog ? before.opener : focused, turn: (before?.turn ?? 0) + 1 }));
  }, []);
  const returnFocus = (marker: HTMLElement | null): void => {
    if (marker && !open?.dialog && open?.opener instanceof HTMLElement) open.opener.focus();
  };
  return (
    <ShowContext value={show}>
      {children}
      <div key={open?.turn} ref={returnFocus}>
        {open?.dialog}
      </div>
    </ShowContext>
  );
}

/** `show(<ConfirmDialog … />)` opens a dialog, in place of any other. `show(null)` closes it. */
export function useDialog(): (dialog: ReactNode) => void {
  return use(ShowContext);
}

interface DialogProps {
  title: string;
  size?: 'md' | 'lg' | 'xl';
  children?: ReactNode;
}

export function Dialog({ title, size = 'md', children }: DialogProps): ReactNode {
  const show = useDialog();
  return (
    <Modal opened title={title} size={size} closeOnClickOutside={false} returnFocus={false} onClose={() => show(null)}>
      {children}
    </Modal>
  );
}

/** The text of a form's field, by its `name`. */
export interface Fields {
  (name: string): string;
  all: (name: string) => string[];
}

interface FormDialogProps<Result> extends DialogProps {
  /** The button's label. */
  submit: string;
  danger?: boolean;
  disabled?: boolean;
  /** A failure is shown in the dialog, which stays open. After success the page is refreshed. */
  onSubmit: (field: Fields) => Promise<Result>;
  /** The notification after success. */
  done?: string | ((result: Result) => string);
  /** Called once the dialog has closed, for instance to show another. */
  onDone?: (result: Result) => unknown;
}

function fieldsOf(form: HTMLFormElement): Fields {
  const data = new FormData(form);
  const all = (name: string): string[] => data.getAll(name).filter((value) => typeof value === 'string');
  return Object.assign((name: string) => all(name)[0] ?? '', { all });
}

export function FormDialog<Result>(props: FormDialogProps<Result>): ReactNode {
  const { title, size, submit, danger, disabled, onSubmit, done, onDone, children } = props;
  const show = useDialog();
  const change = useMutation({
    mutationFn: onSubmit,
    // The variables may hold a password.
    gcTime: 0,
    onSuccess: (result) => {
      if (done !== undefined) notifyDone(typeof done === 'string' ? done : done(result));
      refresh();
    },
  });
  const close = (result: Result): void => {
    show(null);
    onDone?.(result);
  };
  return (
    <Dialog title={title} size={size}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (!change.isPending) change.mutate(fieldsOf(event.currentTarget), { onSuccess: close });
        }}
      >
        <Stack gap="sm">
          {children}
          {change.error && <ErrorState error={change.error} />}
          <Group justify="flex-end" gap="xs" mt="xs">
            <Button variant="default" onClick={() => show(null)}>
              Cancel
            </Button>
            <Button type="submit" color={danger ? 'red' : undefined} loading={change.isPending} disabled={disabled}>
              {submit}
            </Button>
          </Group>
        </Stack>
      </form>
    </Dialog>
  );
}

/** Asks before something that cannot be undone. Its children say what will follow. */
export function ConfirmDialog<Result>({ children, ...props }: FormDialogProps<Result>): ReactNode {
  return (
    <FormDialog danger {...props}>
      <Text component="div" size="sm">
        {children}
      </Text>
    </FormDialog>
  );
}
