import { Command, Option } from 'commander';
import { listTrash, parseRemote, type TrashOptions } from '#client';
import { examples } from '../../program/command.js';
import { accessCommand, type AccessOptions, connect } from '../../program/connect.js';
import { pastInstant } from '../../program/values.js';
import { gathered, printKept } from './kept-table.js';
import { purge, type PurgeOptions } from './purge.js';
import { restore } from './restore.js';

const FOLDER = 'hansa://south.example/fedstore/shared';

function subcommand(name: string, description: string, at: string, usage: [string, ...string[]]): Command {
  return accessCommand(name, description, usage)
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE[/PATH]')
    .addOption(
      new Option('--at <time>', `${at}; as in 2026-03-01T12:00:00Z, or 2h for two hours ago`).argParser(pastInstant),
    );
}

function listCommand(): Command {
  return subcommand(
    'list',
    'List what was deleted, of an object or in a folder.',
    'list what was current then, and has been deleted or overwritten since',
    [`hansa trash list ${FOLDER}`, `hansa trash list ${FOLDER} --at 2h`],
  ).action(async (remote: string, options: AccessOptions & TrashOptions) => {
    const path = parseRemote(remote);
    await printKept(options, await connect(options, (client) => gathered(listTrash(client, path, options))));
  });
}

function restoreCommand(): Command {
  return subcommand(
    'restore',
    'Bring back what was deleted, of an object or in a folder. A name that exists again is left alone.',
    'bring back what was current then, also over later versions, which are kept. Objects made since stay',
    [`hansa trash restore ${FOLDER}/notes.txt`, `hansa trash restore ${FOLDER} --at 2026-03-01T12:00:00Z`],
  ).action((remote: string, options: AccessOptions & TrashOptions) => restore(parseRemote(remote), options));
}

function purgeCommand(): Command {
  return subcommand(
    'purge',
    'Destroy all that is kept of an object or in a folder, earlier versions too. Only owners may.',
    'destroy only what "trash list --at" shows',
    [`hansa trash purge ${FOLDER}/notes.txt`, `hansa trash purge ${FOLDER} --yes`],
  )
    .argument('[version]', 'only this version of the object')
    .option('-y, --yes', 'purge a folder without asking')
    .action((remote: string, version: string | undefined, options: PurgeOptions) =>
      purge(parseRemote(remote), version, options),
    );
}

export function trashCommand(): Command {
  return new Command('trash')
    .description('List, bring back or destroy what was deleted.')
    .addHelpText('after', examples([`hansa trash list ${FOLDER}`, `hansa trash restore ${FOLDER}/notes.txt`]))
    .addCommand(listCommand())
    .addCommand(restoreCommand())
    .addCommand(purgeCommand());
}
