import type { Command } from 'commander';
import { breakLocks } from '#client';
import { accessCommand, type AccessOptions, connect } from '../../program/connect.js';
import { formatTable } from '../../program/graphql/layout.js';
import { note, printResult } from '../../program/terminal/output.js';

export function unlockCommand(): Command {
  return accessCommand('unlock', 'For owners: break the WebDAV locks on a file or folder, above it and inside it.', [
    'hansa unlock hansa://south.example/fedstore/shared/notes.txt',
  ])
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE/PATH')
    .action(async (remote: string, options: AccessOptions) => {
      const locks = await connect(options, (client) => breakLocks(client, remote));
      const rows = locks.map((lock) => ({ ...lock, name: lock.name || '/' }));
      const columns = { Unlocked: 'name', 'Held by': 'madeBy', At: 'dc' };
      if (rows.length === 0 && !options.json) note('There were no locks.');
      await printResult(options, locks, rows.length === 0 ? [] : formatTable(columns, rows));
    });
}
