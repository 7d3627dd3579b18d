import type { Command } from 'commander';
import { whoAmI } from '#client';
import { accountCommand, type AccountOptions, withClient } from '../program/connect.js';
import { accountName, findAccount, listAccounts } from '../program/state/accounts.js';
import { formatFields, formatTime } from '../program/terminal/format.js';
import { printResult } from '../program/terminal/output.js';

export function whoamiCommand(): Command {
  return accountCommand('whoami', 'Show the current account, and check that its session holds.', [
    'hansa whoami',
    'hansa whoami --json',
  ]).action(async (options: AccountOptions) => {
    const session = await findAccount(options.account);
    const { user, roles } = await withClient({ session }, whoAmI);
    const { server, expiresAt } = session;
    const others = (await listAccounts()).filter((other) => other.user !== session.user);
    const fields = formatFields([
      ['User', accountName(session)],
      ['Roles', roles.join(', ').toLowerCase() || undefined],
      ['Server', server],
      ['Expires', formatTime(expiresAt)],
      ['Other accounts', others.map(accountName).join(', ') || undefined],
    ]);
    await printResult(
      options,
      { user, roles, server, expiresAt, otherAccounts: others.map((other) => other.user) },
      fields,
    );
  });
}
