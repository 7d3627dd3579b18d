import type { Command } from 'commander';
import { getCredential, parseRemote, rulesFor } from '#client';
import { accountCommand, type AccountOptions, connect } from '../../program/connect.js';
import { emitCredential, type LinkOptions, withLinkOptions } from './link-options.js';

export function getCommand(): Command {
  const command = accountCommand('get', 'Print a credential for a file or folder. It lasts an hour unless you say.', [
    'hansa credential get hansa://south.example/fedstore > all.json',
    'hansa credential get hansa://south.example/fedstore/reports --ops read,list --expires 2h -o reports.json',
  ]);
  return withLinkOptions(command)
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE[/FILE-OR-FOLDER]')
    .action(async (remote: string, options: AccountOptions & LinkOptions) => {
      const path = parseRemote(remote);
      const { ops, expires: ttl, methods, final } = options;
      const request = { namespace: path.namespace, rules: rulesFor(path, ops), ttl, methods, delegable: !final };
      await emitCredential(await connect(options, (client) => getCredential(client, request)), options);
    });
}
