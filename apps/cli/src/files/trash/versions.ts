import { Command } from 'commander';
import { formatRemote, listVersions, parseRemote, restoreVersion } from '#client';
import { examples } from '../../program/command.js';
import { accessCommand, type AccessOptions, connect } from '../../program/connect.js';
import { formatSize } from '../../program/terminal/format.js';
import { isStdout, printResult } from '../../program/terminal/output.js';
import { destinationOf, download } from '../objects/get.js';
import { gathered, printKept } from './kept-table.js';

const FILE = 'hansa://south.example/fedstore/shared/notes.txt';

function listCommand(): Command {
  return accessCommand('list', 'List the kept versions of an object, or of all in a folder, oldest first.', [
    `hansa versions list ${FILE}`,
  ])
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE[/PATH]')
    .action(async (remote: string, options: AccessOptions) => {
      const path = parseRemote(remote);
      await printKept(options, await connect(options, (client) => gathered(listVersions(client, path))));
    });
}

function versionCommand(name: string, description: string, more = ''): Command {
  return accessCommand(name, description, [`hansa versions ${name} ${FILE} VERSION${more}`])
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE/OBJECT')
    .argument('<version>', 'as "hansa versions list" shows it');
}

function getCommand(): Command {
  return versionCommand('get', 'Download a kept version, and verify it.', ' earlier.txt')
    .argument('<local>', 'a file, a folder, or - for stdout')
    .action(async (remote: string, version: string, local: string, options: AccessOptions) => {
      const path = parseRemote(remote);
      await download(options, path, isStdout(local) ? local : await destinationOf(path, local), {
        version,
        kept: true,
      });
    });
}

function restoreCommand(): Command {
  return versionCommand('restore', 'Make a kept version current. What it replaces is kept.').action(
    async (remote: string, version: string, options: AccessOptions) => {
      const path = parseRemote(remote);
      const object = await connect(options, (client) => restoreVersion(client, path, version));
      await printResult(options, object, [`Restored ${formatRemote(path)} (${formatSize(object.size)})`]);
    },
  );
}

export function versionsCommand(): Command {
  return new Command('versions')
    .description('List, download and restore what an object held before.')
    .addHelpText('after', examples([`hansa versions list ${FILE}`, `hansa versions restore ${FILE} VERSION`]))
    .addCommand(listCommand())
    .addCommand(getCommand())
    .addCommand(restoreCommand());
}
