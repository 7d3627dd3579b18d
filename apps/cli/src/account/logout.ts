import type { Command } from 'commander';
import { signOut } from '#client';
import { isProblem } from '#problem';
import { accountCommand, type AccountOptions, withClient } from '../program/connect.js';
import { accountName, findAccount, forgetAccount, listAccounts } from '../program/state/accounts.js';
import { formatTime } from '../program/terminal/format.js';
import { printResult } from '../program/terminal/output.js';

export function logoutCommand(): Command {
  return accountCommand('logout', 'End the session, and forget it and its cached credentials.', [
    'hansa logout',
    'hansa logout --account admin@south.example',
  ]).action(async (options: AccountOptions) => {
    const session = await findAccount(options.account);
    await forgetAccount(session);
    const sessionEnded = await withClient({ session }, signOut).then(
      () => true,
      (error: unknown) => {
        if (!isProblem(error, 'unavailable')) throw error;
        return false;
      },
    );
    const [current] = await listAccounts();
    await printResult(options, { user: session.user, sessionEnded, current: current?.user ?? null }, [
      `Signed out ${accountName(session)}.`,
      ...(sessionEnded
        ? []
        : [`Its UAS is out of reach, so the session lasts there until ${formatTime(session.expiresAt)}.`]),
      ...(current ? [`The current account is ${accountName(current)}.`] : []),
    ]);
  });
}
