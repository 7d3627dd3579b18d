import { ActionIcon, Code, Group, Tooltip } from '@mantine/core';
import { useClipboard } from '@mantine/hooks';
import { IconCheck, IconCopy } from '@tabler/icons-react';
import type { ReactNode } from 'react';

interface CopyProps {
  value: string;
  /** What the value is, as in "Copy the fingerprint". */
  what: string;
}

export function CopyButton({ value, what }: CopyProps): ReactNode {
  const { copy, copied, error } = useClipboard();
  const label = copied ? 'Copied' : error ? 'The browser refused. Select it and copy by hand.' : `Copy the ${what}`;
  return (
    <Tooltip label={label}>
      <ActionIcon variant="subtle" color={copied ? 'teal' : 'gray'} aria-label={label} onClick={() => copy(value)}>
        {copied ? <IconCheck size={16} aria-hidden /> : <IconCopy size={16} aria-hidden />}
      </ActionIcon>
    </Tooltip>
  );
}

/** The value in full, with a button that copies it. */
export function Copyable({ value, what }: CopyProps): ReactNode {
  return (
    <Group gap={4} wrap="nowrap">
      <Code className="copyable">{value}</Code>
      <CopyButton value={value} what={what} />
    </Group>
  );
}
