import { Button, Code, Stack, Text, TextInput } from '@mantine/core';
import type { ReactNode } from 'react';
import { manager, request } from '../../base/api';
import { ConfirmDialog, Copyable, Dialog, FormDialog, NameField, Time, useDialog } from '../../base/components';
import { HasteFields, hasteIn } from './haste';

const CREATE = manager(
  `mutation CreateDc($input: CreateDcInput!) { createDc(input: $input) { enrolmentToken expiresAt dc { id } } }`,
);
const RENEW = manager(
  `mutation RenewEnrolmentToken($dc: ID!) { renewEnrolmentToken(dc: $dc) { enrolmentToken expiresAt dc { id } } }`,
);
const RETIRE = manager(
  `mutation RetireDc($dc: ID!, $force: Boolean, $acceptLoss: Boolean) { retireDc(dc: $dc, force: $force, acceptLoss: $acceptLoss) { id } }`,
);

function EnrolmentDialog({
  enrolmentToken,
  expiresAt,
  dc,
}: {
  enrolmentToken: string;
  expiresAt: string;
  dc: { id: string };
}): ReactNode {
  const show = useDialog();
  return (
    <Dialog title={`The enrolment token of ${dc.id}`} size="lg">
      <Stack gap="sm">
        <Text size="sm">
          It is shown only now, and works once, until <Time value={expiresAt} />.
        </Text>
        <Copyable value={enrolmentToken} what="token" />
        <Text size="sm">
          Start the DC with it as <Code>dc.enrolmentToken</Code>, and with <Code>dc.id</Code> set to{' '}
          <Code>{dc.id}</Code>.
        </Text>
        <Button ml="auto" onClick={() => show(null)}>
          Done
        </Button>
      </Stack>
    </Dialog>
  );
}

export function AddDcDialog(): ReactNode {
  const show = useDialog();
  return (
    <FormDialog
      title="Add a DC"
      submit="Add"
      onSubmit={(field) =>
        request(CREATE, { input: { id: field('name').trim(), operator: field('operator').trim() || undefined } })
      }
      onDone={({ createDc }) => show(<EnrolmentDialog {...createDc} />)}
    >
      <NameField description="Of a-z, 0-9 and -. It cannot be changed." maxLength={63} />
      <TextInput
        name="operator"
        label="Operator"
        description="The paired domain that will run it. By default, this one."
        maxLength={253}
      />
    </FormDialog>
  );
}

export function RenewTokenDialog({ dc }: { dc: string }): ReactNode {
  const show = useDialog();
  return (
    <ConfirmDialog
      title={`Replace the token of ${dc}?`}
      submit="Replace"
      danger={false}
      onSubmit={() => request(RENEW, { dc })}
      onDone={({ renewEnrolmentToken }) => show(<EnrolmentDialog {...renewEnrolmentToken} />)}
    >
      The token that it has now stops working.
    </ConfirmDialog>
  );
}

export function RetireDcDialog({ dc }: { dc: string }): ReactNode {
  return (
    <ConfirmDialog
      title={`Retire ${dc}?`}
      submit="Retire"
      done={`Switch ${dc} off once it shows as retired.`}
      onSubmit={(field) => request(RETIRE, { dc, ...hasteIn(field) })}
    >
      It stops taking requests, and gives up each namespace once the other replicas have all that it has.
      <HasteFields label="It is lost for good: do not wait" />
    </ConfirmDialog>
  );
}
