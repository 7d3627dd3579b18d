import { Button, Checkbox, Group, NativeSelect, Stack, Text } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { delegate, expiryOf, objectionToDelegating, type Operation } from '#capability/browser';
import { ApiError } from '../../base/api';
import { Copyable, Dialog, type Fields, FormDialog, PrincipalBadge, Time, useDialog } from '../../base/components';
import { isFolder, lastSegment, visible } from '../../resources/object-name';
import { usePrincipalInput } from '../../resources/principal-input';
import { type ShareLink, storeShareLink } from '../credentials/issuance';
import { DAY, LifetimeSelect } from '../credentials/lifetime-select';
import { issueFor, requireLinkAllowed, ruleFor } from '../credentials/narrow';
import { isDelegable } from '../credentials/offers';

const FOLDER_ACCESS = [
  { value: 'read list', label: 'See and download' },
  { value: 'read list create', label: 'See, download and add files' },
  { value: 'create', label: 'Only add files (a drop box)' },
];

function LinkMade({ link, identity }: { link: ShareLink; identity?: string }): ReactNode {
  const show = useDialog();
  return (
    <Dialog title="Your link" size="lg">
      <Stack gap="sm">
        <Copyable value={link.url} what="link" />
        <Text component="div" size="sm">
          It works for {identity ? <PrincipalBadge principal={identity} /> : 'anyone who has it'} until{' '}
          <Time value={link.expiresAt * 1000} />. Copy it now: it cannot be shown again. You can revoke it under “My
          credentials”.
        </Text>
        <Group justify="flex-end">
          <Button onClick={() => show(null)}>Done</Button>
        </Group>
      </Stack>
    </Dialog>
  );
}

export function ShareDialog({ namespace, path }: { namespace: string; path: string }): ReactNode {
  const show = useDialog();
  const [principal, principalInput] = usePrincipalInput(['public', 'user', 'group', 'vgroup']);
  const [passOn, setPassOn] = useState(false);
  const confined = principal !== 'public';
  const identity = confined ? principal : undefined;

  async function share(field: Fields): Promise<ShareLink> {
    const wanted = {
      namespace,
      path,
      ops: (field('ops') || 'read').split(' ') as Operation[],
      ttl: Number(field('ttl')),
    };
    const parent = await issueFor(wanted, 'bearer', true);
    requireLinkAllowed(parent, wanted, confined);
    if (!isDelegable(parent)) throw new ApiError('forbidden', objectionToDelegating(namespace));
    const reshare = confined && passOn;
    const link = await delegate(parent, {
      rules: [ruleFor(wanted)],
      exp: expiryOf(parent),
      methods: ['bearer'],
      delegable: reshare,
      identity,
      ...(reshare && { reshare }),
    });
    return storeShareLink(parent, link, path);
  }

  return (
    <FormDialog
      title={`Share ${visible(lastSegment(path)) || namespace}`}
      size="lg"
      submit="Make the link"
      disabled={principal === undefined}
      onSubmit={share}
      onDone={(link) => show(<LinkMade link={link} identity={identity} />)}
    >
      {principalInput}
      <Text size="xs" c="dimmed">
        {confined
          ? 'They sign in at their own domain to use it.'
          : 'Whoever has the link can use it, without signing in.'}
      </Text>
      {confined && (
        <Checkbox
          label="They may pass it on"
          checked={passOn}
          onChange={(event) => setPassOn(event.currentTarget.checked)}
        />
      )}
      <Group grow>
        {isFolder(path) && <NativeSelect name="ops" label="They can" data={FOLDER_ACCESS} />}
        <LifetimeSelect initial={7 * DAY} />
      </Group>
    </FormDialog>
  );
}
