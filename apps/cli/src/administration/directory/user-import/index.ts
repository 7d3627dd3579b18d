import type { Command } from 'commander';
import { accountCommand } from '../../../program/connect.js';
import type { ImportOptions } from './import-file.js';

export function addUserImportCommand(user: Command): void {
  user.addCommand(
    accountCommand('import', 'Add the users of a CSV file: all of them, or none if a row is wrong.', [
      'hansa user import staff.csv --dry-run',
      'hansa user import staff.csv --encoding windows-1250',
    ])
      .argument('<file>', 'with the columns name, display name, email, groups, roles and password; - is stdin')
      .option('--dry-run', 'check the file and say what would change')
      .option('--encoding <name>', 'the code page of a file that is not Unicode, such as windows-1252')
      .option('--delimiter <character>', 'what separates the columns, or "tab"; found from the header if left out')
      .action(async (file: string, options: ImportOptions) => {
        // The tables of code pages are large, and no other command needs them.
        const { importFile } = await import('./import-file.js');
        await importFile(file, options);
      }),
  );
}
