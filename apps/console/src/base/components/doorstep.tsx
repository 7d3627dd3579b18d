import { Button, Center, Group, Paper, Stack, Text, Title } from '@mantine/core';
import type { ReactNode } from 'react';
import { useAction } from '../api';
import { signIn } from '../session/sign-in';
import { settings } from '../settings';
import logo from './logo.svg';

/** The page outside the frame, for when nobody is known to be signed in. */
export function Doorstep({ children }: { children: ReactNode }): ReactNode {
  return (
    <Center component="main" mih="80dvh" p="md">
      <Stack w="26rem" gap="sm">
        <Group gap="xs">
          <img src={logo} alt="" width={28} height={28} />
          <Title order={1} size="h2">
            Hansa
          </Title>
          <Text c="dimmed">{settings.domain}</Text>
        </Group>
        <Paper withBorder p="lg">
          {children}
        </Paper>
      </Stack>
    </Center>
  );
}

export function SignInAgain({ reason }: { reason: string }): ReactNode {
  const leave = useAction(signIn);
  return (
    <Doorstep>
      <Text role="alert">{reason}</Text>
      <Button mt="md" fullWidth loading={leave.isPending} onClick={() => leave.mutate()}>
        Sign in
      </Button>
    </Doorstep>
  );
}
