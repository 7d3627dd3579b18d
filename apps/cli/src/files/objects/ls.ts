import type { Command } from 'commander';
import { type Client, type ListEntry, listObjects, parseRemote, type RemotePath, statObject } from '#client';
import { isFolder } from '#names';
import { isProblem } from '#problem';
import { accessCommand, type AccessOptions, connect } from '../../program/connect.js';
import { formatSize, formatTime } from '../../program/terminal/format.js';
import { printLines, toJson, write } from '../../program/terminal/output.js';

interface LsOptions extends AccessOptions {
  recursive?: boolean;
}

/** A path without a trailing slash is a folder if anything is in it, and otherwise a file. */
async function* entriesAt(client: Client, path: RemotePath, { recursive }: LsOptions): AsyncGenerator<ListEntry> {
  let mayBeFile = path.name !== '' && !isFolder(path.name);
  try {
    for await (const entry of listObjects(client, path, { recursive })) {
      mayBeFile = false;
      yield entry;
    }
  } catch (error) {
    if (!mayBeFile || !isProblem(error, 'out_of_scope', 'not_granted', 'invalid_name')) throw error;
  }
  if (mayBeFile) yield { kind: 'object', ...(await statObject(client, path)) };
}

function lineOf(entry: ListEntry): string {
  const [time, size] =
    entry.kind === 'object' ? [formatTime(entry.modifiedAt), formatSize(entry.size)] : ['', 'folder'];
  return `${time.padEnd(20)}  ${size.padStart(10)}  ${entry.name}`;
}

/** One JSON array, printed as it arrives, since a listing may not fit in memory. */
async function printArray(entries: AsyncIterable<ListEntry>): Promise<void> {
  let first = true;
  for await (const entry of entries) {
    await write(`${first ? '[' : ','}\n${toJson(entry)}`);
    first = false;
  }
  await write(first ? '[]\n' : '\n]\n');
}

export function lsCommand(): Command {
  return accessCommand('ls', 'List a folder.', [
    'hansa ls hansa://south.example/fedstore/reports',
    'hansa ls --recursive --json hansa://south.example/fedstore',
  ])
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE[/FOLDER]')
    .option('-r, --recursive', 'list every object below the folder')
    .action((remote: string, options: LsOptions) => {
      const path = parseRemote(remote);
      return connect(options, async (client) => {
        const entries = entriesAt(client, path, options);
        if (options.json) return printArray(entries);
        for await (const entry of entries) await printLines([lineOf(entry)]);
      });
    });
}
