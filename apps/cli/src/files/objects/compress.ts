import { Command } from 'commander';
import { compressObject, formatRemote, parseRemote } from '#client';
import { accessCommand, type AccessOptions, connect } from '../../program/connect.js';
import { formatSize } from '../../program/terminal/format.js';
import { printResult } from '../../program/terminal/output.js';

export function compressCommand(): Command {
  return accessCommand('compress', 'Have an object stored compressed. It reads the same as before.', [
    'hansa compress hansa://south.example/fedstore/reports/report-2008.txt',
  ])
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE/OBJECT')
    .action(async (remote: string, options: AccessOptions) => {
      const path = parseRemote(remote);
      const object = await connect(options, (client) => compressObject(client, path));
      const { size, storedSize } = object;
      await printResult(options, object, [
        storedSize < size
          ? `Compressed ${formatRemote(path)} from ${formatSize(size)} to ${formatSize(storedSize)}`
          : `Left ${formatRemote(path)} as it is: compressing would save too little`,
      ]);
    });
}
