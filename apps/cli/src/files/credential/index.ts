import { Command } from 'commander';
import { examples } from '../../program/command.js';
import { delegateCommand } from './delegate.js';
import { exportCommand } from './export.js';
import { getCommand } from './get.js';
import { inspectCommand } from './inspect.js';
import { listCommand } from './list.js';
import { registerCommand } from './register.js';
import { revokeCommand } from './revoke.js';
import { rotateKeyCommand } from './rotate-key.js';

export function credentialCommands(): Command[] {
  const usage = examples([
    'hansa credential get hansa://south.example/fedstore/reports --ops read,list > reports.json',
    "hansa credential delegate reports.json --pattern '200[89]' | hansa credential inspect -",
  ]);
  return [
    new Command('credential')
      .description('Get, narrow, inspect and revoke credentials.')
      .addHelpText('after', usage)
      .addCommand(getCommand())
      .addCommand(delegateCommand())
      .addCommand(inspectCommand())
      .addCommand(exportCommand())
      .addCommand(listCommand())
      .addCommand(registerCommand())
      .addCommand(revokeCommand())
      .addCommand(rotateKeyCommand()),
  ];
}
