import type { Command } from 'commander';
import { parseRemote, statObject } from '#client';
import { accessCommand, type AccessOptions, connect } from '../../program/connect.js';
import { formatFields, formatTime } from '../../program/terminal/format.js';
import { printResult } from '../../program/terminal/output.js';

export function statCommand(): Command {
  return accessCommand('stat', "Show an object's size, type, digest, times and metadata.", [
    'hansa stat hansa://south.example/fedstore/reports/report-2008.txt',
  ])
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE/OBJECT')
    .action(async (remote: string, options: AccessOptions) => {
      const path = parseRemote(remote);
      const object = await connect(options, (client) => statObject(client, path));
      const fields = formatFields([
        ['Name', object.name],
        ['Size', `${object.size} bytes`],
        ['Type', object.type],
        ['SHA-256', object.sha256],
        ['Created', formatTime(object.createdAt)],
        ['Modified', formatTime(object.modifiedAt)],
        ...Object.entries(object.metadata).map(([key, value]) => ['Metadata', `${key}=${value}`] as const),
      ]);
      await printResult(options, object, fields);
    });
}
