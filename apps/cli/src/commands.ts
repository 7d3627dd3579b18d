import { Command } from 'commander';
import { certificateCommands } from './account/certificate/index.js';
import { accountCommands } from './account/index.js';
import { auditCommands } from './administration/audit/index.js';
import { administrationCommands } from './administration/index.js';
import { credentialCommands } from './files/credential/index.js';
import { fileCommands } from './files/objects/index.js';
import { shareCommand } from './files/share/index.js';
import { demoCommands } from './operating/demo/index.js';
import { doctorCommand } from './operating/doctor/index.js';
import { initCommand } from './operating/init/index.js';
import { recoveryCommands } from './operating/recovery/index.js';
import { serveCommand } from './operating/serve/index.js';
import { examples } from './program/command.js';

export function buildProgram(version: string): Command {
  const program = new Command('hansa')
    .description('Share files between organisations that do not share a user directory.')
    .version(version)
    .addHelpText(
      'after',
      examples([
        'hansa demo',
        'hansa login member@north.example --server https://uas.north.example',
        'hansa get hansa://south.example/fedstore/reports/report-2008.txt',
      ]),
    );

  const families = {
    'Accounts:': accountCommands,
    'Files:': fileCommands,
    'Sharing:': () => [shareCommand(), ...credentialCommands()],
    'Certificates:': certificateCommands,
    'Administration:': administrationCommands,
    'Auditing:': auditCommands,
    'Recovery:': recoveryCommands,
    'Services:': () => [initCommand(), serveCommand(), doctorCommand(), ...demoCommands()],
  };
  for (const [heading, commands] of Object.entries(families)) {
    program.commandsGroup(heading);
    for (const command of commands()) program.addCommand(command);
  }

  return program;
}
