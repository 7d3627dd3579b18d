import { type Command, InvalidArgumentError } from 'commander';
import { treeCommand } from '../transfer/options.js';
import { parsePlace } from '../transfer/places.js';
import { transfer, type TransferRequest } from '../transfer/transfer.js';

function between(command: Command, fixed: Partial<TransferRequest>): Command {
  return command
    .argument('<source>', 'a local path, or hansa://DOMAIN/NAMESPACE/PATH')
    .argument('<destination>', "the same; a folder's contents go straight into it")
    .action((source: string, destination: string, options: TransferRequest) =>
      transfer(parsePlace(source), parsePlace(destination), { ...options, ...fixed }),
    );
}

export function cpCommand(): Command {
  const command = treeCommand('cp', 'Copy a file or a folder. Within a namespace the DC does it by itself.', [
    'hansa cp hansa://south.example/fedstore/reports/report-2008.txt hansa://south.example/fedstore/shared/',
    'hansa cp -r hansa://south.example/fedstore/reports hansa://south.example/archive/reports',
  ])
    .option('-r, --recursive', 'copy all that is in a folder')
    .option('--no-overwrite', 'fail for a file that exists with other content');
  return between(command, {});
}

export function mvCommand(): Command {
  const command = treeCommand('mv', 'Move a file or a folder. Each file is deleted only once it has arrived.', [
    'hansa mv hansa://south.example/fedstore/shared/draft.txt hansa://south.example/fedstore/shared/final.txt',
    'hansa mv -r hansa://south.example/fedstore/shared/new hansa://south.example/fedstore/shared/2010',
  ])
    .option('-r, --recursive', 'move all that is in a folder')
    .option('--no-overwrite', 'fail for a file that exists with other content');
  return between(command, { move: true });
}

function deletionLimit(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a number from 0 to 999999999.');
}

export function syncCommand(): Command {
  const command = treeCommand('sync', 'Make one folder like another, sending only what differs.', [
    "hansa sync results hansa://south.example/fedstore/shared/results --exclude '*.tmp'",
    'hansa sync hansa://south.example/fedstore/reports reports --delete --dry-run',
  ])
    .option('--delete', 'also delete what the source does not have, unless something fails')
    .option('--max-delete <n>', 'do nothing if --delete would remove more files and folders than this', deletionLimit);
  return between(command, { recursive: true });
}
