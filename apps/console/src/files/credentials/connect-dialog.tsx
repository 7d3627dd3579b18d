import { Button, Code, Group, NativeSelect, Radio, Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Credential, Operation } from '#capability/browser';
import { Copyable, CopyButton, Dialog, FormDialog, useDialog } from '../../base/components';
import { ObjectName } from '../../resources/object-name';
import { type ClientKind, clientSettings } from './client-access';
import { domainOf } from './issuance';
import { DAY, LifetimeSelect } from './lifetime-select';
import { mightAllow } from './offers';

const CLIENTS: Record<ClientKind, { label: string; description: string }> = {
  webdav: { label: 'WebDAV', description: 'An address and a password, to mount it as a drive' },
  s3: { label: 'S3', description: 'Keys for the AWS command and SDKs' },
  rclone: { label: 'rclone', description: 'A section for rclone.conf' },
  bearer: { label: 'Bearer token', description: 'For curl and scripts' },
};
const READING: Operation[] = ['read', 'list'];
const WRITING: Operation[] = ['create', 'update', 'delete', 'updateMetadata'];

function SettingsMade({ lines, handle, domain }: { lines: string[]; handle: string; domain: string }): ReactNode {
  const show = useDialog();
  const text = `${lines.join('\n')}\n`;
  return (
    <Dialog title="Your client’s settings" size="xl">
      <Stack gap="sm">
        <Group gap={4} wrap="nowrap" align="flex-start">
          <Code block flex={1} style={{ whiteSpace: 'pre-wrap', wordBreak: 'break-all' }}>
            {text}
          </Code>
          <CopyButton value={text} what="settings" />
        </Group>
        <Text size="sm">
          Copy them now: they cannot be shown again. Whoever has them acts in your name. This command ends them early:
        </Text>
        <Copyable value={`hansa credential revoke --handle=${handle} --domain ${domain}`} what="command" />
        <Group justify="flex-end">
          <Button onClick={() => show(null)}>Done</Button>
        </Group>
      </Stack>
    </Dialog>
  );
}

interface Props {
  namespace: string;
  folder: string;
  /** The console's own, which tells what is worth offering. */
  credential: Credential;
}

export function ConnectDialog({ namespace, folder, credential }: Props): ReactNode {
  const show = useDialog();
  const held = (operations: Operation[]): Operation[] => operations.filter((op) => mightAllow(credential, op, folder));
  const choices = [
    ...(held(READING).length > 0 ? [{ label: 'Read', value: held(READING).join() }] : []),
    ...(held(WRITING).length > 0
      ? [{ label: 'Read and write, as far as you may', value: held([...READING, ...WRITING]).join() }]
      : []),
  ];
  return (
    <FormDialog
      title="Connect a client"
      size="lg"
      submit="Make the settings"
      disabled={choices.length === 0}
      onSubmit={(field) =>
        clientSettings(field('client') as ClientKind, {
          namespace,
          path: folder,
          ops: field('ops').split(',') as Operation[],
          ttl: Number(field('ttl')),
        })
      }
      onDone={({ lines, handle }) => show(<SettingsMade lines={lines} handle={handle} domain={domainOf(namespace)} />)}
    >
      <Text size="sm">
        It gets a credential of its own for{' '}
        {folder && (
          <>
            <b>
              <ObjectName name={folder} />
            </b>{' '}
            in{' '}
          </>
        )}
        <b>{namespace}</b>, and never your password.
      </Text>
      <Radio.Group name="client" label="Client" defaultValue="webdav">
        <Stack gap="xs" mt={4}>
          {Object.entries(CLIENTS).map(([value, words]) => (
            <Radio key={value} value={value} {...words} />
          ))}
        </Stack>
      </Radio.Group>
      <Group grow>
        <NativeSelect name="ops" label="It can" data={choices} />
        <LifetimeSelect initial={DAY} />
      </Group>
    </FormDialog>
  );
}
