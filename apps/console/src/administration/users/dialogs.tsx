import { Checkbox, TextInput } from '@mantine/core';
import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { request, uas } from '../../base/api';
import { ConfirmDialog, FormDialog, NameField, NewPasswordField, type Fields } from '../../base/components';
import { ROLE_LABELS, ROLES, type Role } from './badges';

const CREATE = uas(`mutation CreateUser($input: CreateUserInput!) { createUser(input: $input) { name } }`);
const UPDATE = uas(
  `mutation UpdateUser($user: String!, $input: UpdateUserInput!) { updateUser(user: $user, input: $input) { name } }`,
);
const SET_PASSWORD = uas(
  `mutation SetPassword($user: String!, $password: String!) { setPassword(user: $user, password: $password) { name } }`,
);
const DISABLE = uas(`mutation DisableUser($user: String!) { disableUser(user: $user) { name } }`);
const ENABLE = uas(`mutation EnableUser($user: String!) { enableUser(user: $user) { name } }`);
const DELETE = uas(`mutation DeleteUser($user: String!) { deleteUser(user: $user) }`);

const POWERS = { ADMINISTRATOR: 'May do everything.', AUDITOR: 'May read everything, and change nothing.' } as const;

interface Profile {
  displayName: string | null;
  email: string | null;
  roles: Role[];
}

function ProfileFields({ profile }: { profile?: Profile }): ReactNode {
  return (
    <>
      <TextInput
        name="displayName"
        label="Display name"
        maxLength={256}
        defaultValue={profile?.displayName ?? ''}
        autoComplete="off"
      />
      <TextInput
        name="email"
        inputMode="email"
        label="Email"
        maxLength={320}
        defaultValue={profile?.email ?? ''}
        autoComplete="off"
      />
      {ROLES.map((role) => (
        <Checkbox
          key={role}
          name="roles"
          value={role}
          label={ROLE_LABELS[role]}
          description={POWERS[role]}
          defaultChecked={profile?.roles.includes(role)}
        />
      ))}
    </>
  );
}

function profileIn(field: Fields): Profile {
  return {
    displayName: field('displayName').trim() || null,
    email: field('email').trim() || null,
    roles: ROLES.filter((role) => field.all('roles').includes(role)),
  };
}

export function CreateUserDialog(): ReactNode {
  return (
    <FormDialog
      title="New user"
      submit="Create"
      done="The user is created."
      onSubmit={(field) =>
        request(CREATE, {
          input: { name: field('name').trim(), password: field('password') || undefined, ...profileIn(field) },
        })
      }
    >
      <NameField />
      <NewPasswordField
        label="Password"
        description="At least 8 characters. Without one, no password signs the user in."
      />
      <ProfileFields />
    </FormDialog>
  );
}

export function EditUserDialog({ user, profile }: { user: string; profile: Profile }): ReactNode {
  return (
    <FormDialog
      title={`Edit ${user}`}
      submit="Save"
      done="Saved."
      onSubmit={(field) => request(UPDATE, { user, input: profileIn(field) })}
    >
      <ProfileFields profile={profile} />
    </FormDialog>
  );
}

export function SetPasswordDialog({ user }: { user: string }): ReactNode {
  return (
    <FormDialog
      title={`Set the password of ${user}`}
      submit="Set the password"
      done="The password is set."
      onSubmit={(field) => request(SET_PASSWORD, { user, password: field('password') })}
    >
      <NewPasswordField description="At least 8 characters. The user's sessions end." required data-autofocus />
    </FormDialog>
  );
}

export function DisableUserDialog({ user }: { user: string }): ReactNode {
  return (
    <ConfirmDialog
      title={`Disable ${user}?`}
      submit="Disable"
      done={`${user} is disabled.`}
      onSubmit={() => request(DISABLE, { user })}
    >
      The user's sessions end, and other domains are told to revoke the user's credentials.
    </ConfirmDialog>
  );
}

export function EnableUserDialog({ user }: { user: string }): ReactNode {
  return (
    <ConfirmDialog
      title={`Enable ${user}?`}
      submit="Enable"
      danger={false}
      done={`${user} is enabled.`}
      onSubmit={() => request(ENABLE, { user })}
    >
      The user can sign in again. What was revoked stays revoked.
    </ConfirmDialog>
  );
}

export function DeleteUserDialog({ user }: { user: string }): ReactNode {
  const navigate = useNavigate();
  return (
    <ConfirmDialog
      title={`Delete ${user}?`}
      submit="Delete"
      done={`${user} is deleted.`}
      onSubmit={() => request(DELETE, { user })}
      onDone={() => navigate('/users')}
    >
      The user loses all access, and the name cannot be used again. To shut someone out for a while, disable them
      instead.
    </ConfirmDialog>
  );
}
