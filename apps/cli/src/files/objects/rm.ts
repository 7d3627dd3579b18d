import type { Command } from 'commander';
import { formatRemote, parseRemote, removeObject } from '#client';
import { Problem } from '#problem';
import { connect } from '../../program/connect.js';
import { printResult } from '../../program/terminal/output.js';
import { treeCommand, type TreeOptions, wantsReport } from '../transfer/options.js';
import { removeAll } from '../transfer/transfer.js';

export function rmCommand(): Command {
  return treeCommand('rm', 'Delete an object or a folder.', [
    'hansa rm hansa://south.example/fedstore/shared/notes.txt',
    "hansa rm -r hansa://south.example/fedstore/shared/results --include '*.tmp' --dry-run",
  ])
    .addHelpText('after', '\nWhere the namespace keeps versions, "hansa trash restore" brings it back.')
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE/OBJECT')
    .option('-r, --recursive', 'delete a folder and all that is in it')
    .option('--whole-namespace', 'let -r start at the top of a namespace')
    .action(async (remote: string, options: TreeOptions & { wholeNamespace?: boolean }) => {
      const path = parseRemote(remote);
      // An unset variable at the end of a script's path must not empty a namespace.
      if (options.recursive && path.name === '' && !options.wholeNamespace) {
        const detail = `${formatRemote(path)} is a whole namespace. Name a folder, or add --whole-namespace.`;
        throw new Problem('invalid_request', detail);
      }
      if (wantsReport(options)) return removeAll(path, options);
      await connect(options, (client) => removeObject(client, path));
      await printResult(options, { name: path.name }, [`Deleted ${formatRemote(path)}`]);
    });
}
