import { Command } from 'commander';
import { examples } from '../../program/command.js';
import { requestCommand } from './request.js';

export function certificateCommands(): Command[] {
  return [
    new Command('certificate')
      .description("Get X.509 certificates from your domain's CA.")
      .addHelpText('after', examples(['hansa certificate request member']))
      .addCommand(requestCommand()),
  ];
}
