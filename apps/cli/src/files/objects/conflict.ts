import { Command } from 'commander';
import { type ConflictInfo, discardConflict, formatRemote, listConflicts, parseRemote, restoreConflict } from '#client';
import { examples } from '../../program/command.js';
import { accessCommand, type AccessOptions, connect } from '../../program/connect.js';
import { formatTable } from '../../program/graphql/layout.js';
import { formatSize, formatTime } from '../../program/terminal/format.js';
import { isStdout, note, printResult } from '../../program/terminal/output.js';
import { destinationOf, download } from './get.js';

const FOLDER = 'hansa://south.example/fedstore/shared';
const ONE = `${FOLDER}/notes.txt VERSION`;

function listCommand(): Command {
  return accessCommand('list', 'List the conflict versions of an object, or of all in a folder.', [
    `hansa conflict list ${FOLDER}`,
  ])
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE[/PATH]')
    .action(async (remote: string, options: AccessOptions) => {
      const path = parseRemote(remote);
      const conflicts: ConflictInfo[] = [];
      await connect(options, async (client) => {
        for await (const conflict of listConflicts(client, path)) conflicts.push(conflict);
      });
      const rows = conflicts.map(({ version, name, size, modifiedAt }) => ({
        version,
        name,
        size: formatSize(size),
        written: formatTime(modifiedAt),
      }));
      const columns = { Version: 'version', Written: 'written', Size: 'size', Name: 'name' };
      if (rows.length === 0 && !options.json) note('There are none.');
      await printResult(options, conflicts, rows.length === 0 ? [] : formatTable(columns, rows));
    });
}

function versionCommand(name: string, description: string, more = ''): Command {
  return accessCommand(name, description, [`hansa conflict ${name} ${ONE}${more}`])
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE/OBJECT')
    .argument('<version>', 'as "hansa conflict list" shows it');
}

function getCommand(): Command {
  return versionCommand('get', 'Download a conflict version, and verify it.', ' theirs.txt')
    .argument('<local>', 'a file, a folder, or - for stdout')
    .action(async (remote: string, version: string, local: string, options: AccessOptions) => {
      const path = parseRemote(remote);
      await download(options, path, isStdout(local) ? local : await destinationOf(path, local), { version });
    });
}

function restoreCommand(): Command {
  return versionCommand('restore', 'Make a conflict version current. What was current is overwritten.').action(
    async (remote: string, version: string, options: AccessOptions) => {
      const path = parseRemote(remote);
      const object = await connect(options, (client) => restoreConflict(client, path, version));
      await printResult(options, object, [`Restored ${formatRemote(path)} (${formatSize(object.size)})`]);
    },
  );
}

function discardCommand(): Command {
  return versionCommand('discard', 'Delete a conflict version. The current one stays.').action(
    async (remote: string, version: string, options: AccessOptions) => {
      const path = parseRemote(remote);
      await connect(options, (client) => discardConflict(client, path, version));
      await printResult(options, { name: path.name, version }, [`Discarded ${version} of ${formatRemote(path)}`]);
    },
  );
}

export function conflictCommand(): Command {
  return new Command('conflict')
    .description('Settle the versions that lost to a concurrent write at another DC.')
    .addHelpText('after', examples([`hansa conflict list ${FOLDER}`, `hansa conflict restore ${ONE}`]))
    .addCommand(listCommand())
    .addCommand(getCommand())
    .addCommand(restoreCommand())
    .addCommand(discardCommand());
}
