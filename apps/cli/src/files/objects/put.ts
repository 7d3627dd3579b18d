import { basename } from 'node:path';
import type { Command } from 'commander';
import { formatRemote, parseRemote, putFile, putObject, type RemotePath } from '#client';
import { isFolder } from '#names';
import { Problem } from '#problem';
import { connect } from '../../program/connect.js';
import { formatSize } from '../../program/terminal/format.js';
import { printResult } from '../../program/terminal/output.js';
import { withProgress } from '../../program/terminal/progress.js';
import { keyValues } from '../../program/values.js';
import { treeCommand, type TreeOptions, wantsReport } from '../transfer/options.js';
import { localPlace, namesFolder } from '../transfer/places.js';
import { transfer } from '../transfer/transfer.js';

interface PutCommandOptions extends TreeOptions {
  type?: string;
  metadata?: Record<string, string>;
  overwrite: boolean;
}

function destinationOf(local: string, remote: string): RemotePath {
  const path = parseRemote(remote);
  if (path.name !== '' && !isFolder(path.name)) return path;
  if (local !== '-') return { ...path, name: path.name + basename(local) };
  throw new Problem('invalid_name', `${formatRemote(path)} is a folder, and stdin has no name. Add the object's name.`);
}

export function putCommand(): Command {
  return treeCommand('put', 'Upload a file or a folder.', [
    'hansa put notes.txt hansa://south.example/fedstore/shared/',
    'hansa put -r results hansa://south.example/fedstore/shared/results',
    'tar cz results | hansa put - hansa://south.example/fedstore/shared/results.tar.gz --metadata run=42',
  ])
    .argument('<local>', 'a file, a folder, or - for stdin')
    .argument('<remote>', "hansa://DOMAIN/NAMESPACE/OBJECT; after a trailing / the file's name is added")
    .option('-r, --recursive', 'upload all that is in a folder, straight into the remote one')
    .option('--type <media-type>', 'the media type (default: guessed from the name)')
    .option('--metadata <key=value>', 'metadata to store with it; may be repeated', keyValues)
    .option('--no-overwrite', 'fail if the object exists')
    .action(async (local: string, remote: string, options: PutCommandOptions) => {
      if (wantsReport(options)) return transfer(localPlace(local), parseRemote(remote), options);
      if (await namesFolder(local)) throw new Problem('invalid_request', `${local} is a folder. Add -r.`);
      if (local === '-' && options.credential === '-') {
        throw new Problem('invalid_request', 'The content and the credential cannot both be stdin. Put one in a file.');
      }
      const path = destinationOf(local, remote);
      const { type, metadata, overwrite } = options;
      const object = await connect(options, (client) =>
        withProgress((onProgress) => {
          const how = { type, metadata, overwrite, onProgress };
          return local === '-' ? putObject(client, path, process.stdin, how) : putFile(client, path, local, how);
        }),
      );
      await printResult(options, object, [`Stored ${formatRemote(path)} (${formatSize(object.size)})`]);
    });
}
