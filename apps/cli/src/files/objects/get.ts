import { posix, resolve } from 'node:path';
import type { Command } from 'commander';
import {
  type Client,
  formatRemote,
  getFile,
  getObject,
  type GetOptions,
  parseRemote,
  type RemotePath,
  type ResizeOptions,
} from '#client';
import { isFolder } from '#names';
import { Problem } from '#problem';
import { type AccessOptions, connect } from '../../program/connect.js';
import { interruptibly } from '../../program/interruption.js';
import { formatSize } from '../../program/terminal/format.js';
import { isStdout, printResult, write } from '../../program/terminal/output.js';
import { withProgress } from '../../program/terminal/progress.js';
import { LocalSide } from '../transfer/local-side.js';
import { treeCommand, type TreeOptions, wantsReport } from '../transfer/options.js';
import { localPlace, namesFolder } from '../transfer/places.js';
import { transfer } from '../transfer/transfer.js';
import { getResized, imageBox } from './get-resized.js';

export async function destinationOf(path: RemotePath, local: string): Promise<string> {
  if (!(await namesFolder(local))) return local;
  // The user chose the folder and not the name, so a link of that name is not followed.
  const [folder, name] = [new LocalSide(local), posix.basename(path.name)];
  await folder.admit(name);
  return folder.label(name);
}

type Which = Pick<GetOptions, 'version' | 'kept'>;

async function toStdout(client: Client, path: RemotePath, which: Which): Promise<void> {
  const { body } = await getObject(client, path, which);
  for await (const chunk of body as AsyncIterable<Buffer>) await write(chunk);
}

/** Saves or prints an object, or one of its other versions. */
export async function download(
  options: AccessOptions,
  path: RemotePath,
  file: string,
  which: Which = {},
): Promise<void> {
  if (isStdout(file)) return connect(options, (client) => toStdout(client, path, which));
  const object = await connect(options, (client) =>
    interruptibly((signal) =>
      withProgress((onProgress) => getFile(client, path, file, { ...which, signal, onProgress })),
    ),
  );
  await printResult(options, { ...object, file: resolve(file) }, [`Saved ${file} (${formatSize(object.size)})`]);
}

export function getCommand(): Command {
  return treeCommand('get', 'Download an object or a folder, and verify it.', [
    'hansa get hansa://south.example/fedstore/reports/report-2008.txt',
    'hansa get hansa://south.example/fedstore/reports/report-2008.txt - --credential reports.json',
    'hansa get -r hansa://south.example/fedstore/reports reports',
    'hansa get hansa://south.example/fedstore/shared/harbour.jpg small.jpg --resize 800x600',
  ])
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE/OBJECT')
    .argument('[local]', 'a file, a folder, or - for stdout', '.')
    .option('-r, --recursive', 'download all that is in a folder, straight into the local one')
    .option('--resize <WxH>', 'get a smaller copy of an image, which fits this many pixels', imageBox)
    .action(async (remote: string, local: string, options: TreeOptions & { resize?: ResizeOptions }) => {
      const path = parseRemote(remote);
      if (wantsReport(options)) {
        if (!options.resize) return transfer(path, localPlace(local), options);
        throw new Problem('invalid_request', '--resize is for one image. Leave out -r and --dry-run.');
      }
      if (path.name === '' || isFolder(path.name)) {
        throw new Problem('invalid_name', `${formatRemote(path)} is a folder. Add -r, or name an object in it.`);
      }
      const file = isStdout(local) ? local : await destinationOf(path, local);
      if (options.resize) return getResized(options, path, options.resize, file);
      await download(options, path, file);
    });
}
