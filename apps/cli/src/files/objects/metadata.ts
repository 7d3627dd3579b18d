import { Command } from 'commander';
import { Client, type ObjectInfo, parseRemote, type RemotePath, statObject, updateMetadata } from '#client';
import { lowerAscii } from '#names';
import { accessCommand, type AccessOptions, connect } from '../../program/connect.js';
import { formatFields } from '../../program/terminal/format.js';
import { printResult } from '../../program/terminal/output.js';
import { keyValues } from '../../program/values.js';

interface MetadataOptions extends AccessOptions {
  set?: Record<string, string>;
  unset?: string[];
  clear?: boolean;
  type?: string;
}

async function edit(client: Client, path: RemotePath, options: MetadataOptions): Promise<ObjectInfo> {
  const { set, unset, clear, type } = options;
  const object = await statObject(client, path);
  if (!set && !unset && !clear && type === undefined) return object;
  const kept = clear ? [] : Object.entries(object.metadata).filter(([key]) => !unset?.includes(key));
  const added = Object.entries(set ?? {}).map(([key, value]) => [lowerAscii(key), value] as const);
  // The condition keeps this from undoing a change that someone else has just made.
  return updateMetadata(client, path, {
    metadata: Object.fromEntries([...kept, ...added]),
    type,
    ifMatch: object.etag,
  });
}

export function metadataCommand(): Command {
  return accessCommand('metadata', "Show or change an object's metadata and type, without uploading it again.", [
    'hansa metadata hansa://south.example/fedstore/shared/notes.txt --set run=42 --unset draft',
    'hansa metadata hansa://south.example/fedstore/shared/notes.txt --type text/markdown',
  ])
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE/OBJECT')
    .option('--set <key=value>', 'add or change a key; may be repeated', keyValues)
    .option('--unset <key>', 'remove a key; may be repeated', (key, earlier: string[] = []) => [
      ...earlier,
      lowerAscii(key),
    ])
    .option('--clear', 'remove every key that is not given with --set')
    .option('--type <media-type>', 'change the media type')
    .action(async (remote: string, options: MetadataOptions) => {
      const path = parseRemote(remote);
      const object = await connect(options, (client) => edit(client, path, options));
      const fields = formatFields([
        ['Type', object.type],
        ...Object.entries(object.metadata).map(([key, value]) => ['Metadata', `${key}=${value}`] as const),
      ]);
      await printResult(options, object, fields);
    });
}
