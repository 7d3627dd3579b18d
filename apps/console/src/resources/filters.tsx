import { Button, Group, Paper, TextInput, type TextInputProps } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { useSearchParams } from 'react-router';
import { refresh } from '../base/api';

/** A page's question lives in its address, so that it can be bookmarked, passed on and gone back to. */
export function useQuestion(): [(name: string) => string | undefined, (changes: Record<string, string>) => void] {
  const [parameters, setParameters] = useSearchParams();
  const ask = (changes: Record<string, string>): void =>
    setParameters(
      Object.entries({ ...Object.fromEntries(parameters), ...changes }).filter(([, value]) => value !== ''),
    );
  return [(name) => parameters.get(name) || undefined, ask];
}

export function pageLink(path: string, question: Record<string, string | undefined>): string {
  return `${path}?${new URLSearchParams(Object.entries(question).flatMap(([name, value]) => (value ? [[name, value]] : [])))}`;
}

/** Puts its named fields in the address. Give each a `key` of its value there, so that it follows the Back button. */
export function QuestionForm({ submit, children }: { submit: string; children: ReactNode }): ReactNode {
  const [, ask] = useQuestion();
  return (
    <Paper withBorder p="md">
      <form
        onSubmit={(event) => {
          event.preventDefault();
          const fields = [...new FormData(event.currentTarget)];
          ask(
            Object.fromEntries(fields.flatMap(([name, value]) => (typeof value === 'string' ? [[name, value]] : []))),
          );
          refresh();
        }}
      >
        <Group align="flex-end" gap="sm">
          {children}
          <Button type="submit">{submit}</Button>
        </Group>
      </form>
    </Paper>
  );
}

export function QuestionInput({ name, ...props }: TextInputProps & { name: string }): ReactNode {
  const [asked] = useQuestion();
  return (
    <TextInput key={asked(name)} name={name} defaultValue={asked(name)} maxLength={1024} flex="1 1 11rem" {...props} />
  );
}

function localTime(instant: string | undefined): string {
  const time = new Date(instant ?? NaN);
  if (Number.isNaN(time.getTime())) return '';
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

type TimeInputProps = TextInputProps & { name: string; label: string; initial?: string };

/** Typed in the browser's time zone, and given to the form in UTC. */
export function TimeInput({ name, initial, label, ...props }: TimeInputProps): ReactNode {
  const [text, setText] = useState(() => localTime(initial));
  const time = new Date(text);
  return (
    <>
      <TextInput
        type="datetime-local"
        label={`${label} (${new Intl.DateTimeFormat().resolvedOptions().timeZone})`}
        step={1}
        max="9999-12-31T23:59:59"
        value={text}
        onChange={(event) => setText(event.currentTarget.value)}
        {...props}
      />
      <input type="hidden" name={name} value={Number.isNaN(time.getTime()) ? '' : time.toISOString()} />
    </>
  );
}
