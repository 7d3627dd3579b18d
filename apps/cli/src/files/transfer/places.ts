import { stat } from 'node:fs/promises';
import { basename, dirname, posix, sep } from 'node:path';
import { type Client, parseRemote, type RemotePath } from '#client';
import { isFolder } from '#names';
import { isProblem, Problem } from '#problem';
import type { Filter } from './filter.js';
import { LocalSide } from './local-side.js';
import { RemoteSide } from './remote-side.js';
import type { End } from './routes.js';
import { type Entry, isFolderName, type Tree } from './tree.js';

/** A local path, or a remote one. */
export type Place = string | RemotePath;

export function localPlace(text: string): string {
  if (text !== '' && text !== '-') return text;
  throw new Problem('invalid_request', `"${text}" is not a path here. Name a file or a folder; . is the current one.`);
}

/** A mistyped remote path must not become a local folder called `hansa:`. */
export function parsePlace(text: string): Place {
  return /^(hansa:|[a-z][a-z\d+.-]+:\/\/)/i.test(text) ? parseRemote(text) : localPlace(text);
}

export function folderAt(client: Client, place: Place): End {
  return typeof place === 'string' ? new LocalSide(place) : new RemoteSide(client, place);
}

/** The folder that holds a file, and the file's name in it. */
export function fileAt(client: Client, place: Place): { side: End; name: string } {
  if (typeof place === 'string') return { side: new LocalSide(dirname(place)), name: basename(place) };
  const name = posix.basename(place.name);
  return { side: new RemoteSide(client, { ...place, name: place.name.slice(0, -name.length) }), name };
}

export async function namesFolder(place: Place): Promise<boolean> {
  if (typeof place !== 'string') return isFolderName(place.name);
  return isFolder(place) || place.endsWith(sep) || ((await stat(place).catch(() => undefined))?.isDirectory() ?? false);
}

export type Source = { side: End; tree: Tree } | { side: End; entry: Entry };

/** With a filter the place may be a folder, and is taken as one if anything is in it. Without, it must be a file. */
export async function findSource(
  client: Client,
  place: Place,
  filter: Filter | undefined,
  signal: AbortSignal,
): Promise<Source> {
  const folder = folderAt(client, place);
  const surelyFolder = await namesFolder(place);
  if (surelyFolder && !filter) throw new Problem('invalid_request', `${folder.label('')} is a folder. Add -r.`);
  if (filter && (surelyFolder || typeof place !== 'string')) {
    const tree = await folder.scan(filter, signal).catch((error: unknown) => {
      if (surelyFolder || !isProblem(error, 'out_of_scope')) throw error;
    });
    if (tree?.found) return { side: folder, tree };
  }
  if (surelyFolder) throw new Problem('not_found', `There is no folder ${folder.label('')}. Check the path.`);
  const { side, name } = fileAt(client, place);
  const entry = await side.file(name);
  if (entry) return { side, entry };
  throw new Problem(
    'not_found',
    `There is no ${side.label(name)}. Check the path${filter ? '' : '; a folder needs -r'}.`,
  );
}
