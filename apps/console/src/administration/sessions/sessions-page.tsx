import { TextInput } from '@mantine/core';
import type { ReactNode } from 'react';
import { request, uas } from '../../base/api';
import {
  ConfirmDialog,
  DialogButton,
  FormDialog,
  NewPasswordField,
  PageHeader,
  type Fields,
} from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { SessionsTable } from './sessions-table';

const END_OTHERS = uas(`mutation EndOtherSessions { endSessions }`);
const CHANGE_PASSWORD = uas(
  `mutation ChangePassword($current: String!, $password: String!) { changePassword(currentPassword: $current, password: $password) { name } }`,
);

function ChangePasswordDialog(): ReactNode {
  const change = async (field: Fields): Promise<unknown> => {
    if (field('password') !== field('again')) throw new Error('The two new passwords differ. Type them again.');
    return request(CHANGE_PASSWORD, { current: field('current'), password: field('password') });
  };
  return (
    <FormDialog
      title="Change your password"
      submit="Change"
      done="The password is changed, and your other sessions have ended."
      onSubmit={change}
    >
      <TextInput
        type="password"
        name="current"
        label="Current password"
        maxLength={1024}
        autoComplete="current-password"
        required
        data-autofocus
      />
      <NewPasswordField required />
      <NewPasswordField name="again" label="Repeat it" description={null} required />
    </FormDialog>
  );
}

export default function SessionsPage(): ReactNode {
  const { hasPassword } = useViewer();
  const endOthers = (
    <ConfirmDialog
      title="End all other sessions?"
      submit="End them"
      done="Your other sessions have ended."
      onSubmit={() => request(END_OTHERS, {})}
    >
      Every other browser, terminal and application must sign in again.
    </ConfirmDialog>
  );
  return (
    <>
      <PageHeader
        title="My sessions"
        description="Where you are signed in. A browser has two: one at the sign-in page, and one for the console."
        actions={
          <>
            {hasPassword && <DialogButton dialog={<ChangePasswordDialog />}>Change your password</DialogButton>}
            <DialogButton danger dialog={endOthers}>
              End all others
            </DialogButton>
          </>
        }
      />
      <SessionsTable editable />
    </>
  );
}
