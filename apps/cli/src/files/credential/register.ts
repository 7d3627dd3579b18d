import { Command } from 'commander';
import { type HolderOptions, registerDelegation } from '#client';
import { type AccessOptions, connectAsHolder, holderCommand, readCredential } from '../../program/connect.js';
import { printResult } from '../../program/terminal/output.js';

export function registerCommand(): Command {
  return holderCommand('register', 'Make a delegation known before its first use, and print its handle.', [
    'hansa credential register accountant.json',
  ])
    .argument('<file>', 'the credential; - is stdin')
    .option('--server <url>', 'the Security Manager, if the credential does not name it and you are not signed in')
    .action(async (file: string, options: AccessOptions & HolderOptions) => {
      const credential = await readCredential(file);
      const registered = await connectAsHolder(options, credential, (client) =>
        registerDelegation(client, credential, options),
      );
      await printResult(options, registered, [registered.handle]);
    });
}
