import { Command } from 'commander';
import { rotateNamespaceKey } from '#client';
import { accountCommand, type AccountOptions, connect } from '../../program/connect.js';
import { printRevocation } from '../../program/terminal/revocation.js';

export function rotateKeyCommand(): Command {
  return accountCommand('rotate-key', "Replace a namespace's key. For its owners.", [
    'hansa credential rotate-key fedstore',
    'hansa credential rotate-key fedstore --immediate',
  ])
    .argument('<namespace>', 'its name')
    .option('--immediate', 'also revoke every credential and link under the old key, for one that may have leaked')
    .action(async (namespace: string, options: AccountOptions & { immediate?: boolean }) => {
      const revocation = await connect(options, (client) => rotateNamespaceKey(client, namespace, options));
      const earlier = options.immediate ? 'are revoked' : 'last until they expire';
      await printRevocation(options, `${namespace} has a new key. Earlier credentials ${earlier}.`, revocation);
    });
}
