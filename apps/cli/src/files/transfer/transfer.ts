import type { Client } from '#client';
import { isProblem, Problem } from '#problem';
import { connect } from '../../program/connect.js';
import { type Batch, runBatch } from './batch.js';
import { mirror, type MirrorOptions } from './mirror.js';
import { filterOf, type TreeOptions } from './options.js';
import { fileAt, findSource, folderAt, namesFolder, type Place } from './places.js';
import { removeEntries } from './remove.js';
import { type End, routeBetween } from './routes.js';
import { sendFiles } from './send.js';
import { type Entry, Tree } from './tree.js';

export type TransferRequest = TreeOptions & MirrorOptions;

async function sendOne(
  client: Client,
  batch: Batch,
  { side: source, entry }: { side: End; entry: Entry },
  place: Place,
  options: TransferRequest,
): Promise<void> {
  if (options.delete || options.include || options.exclude) {
    const detail = `${source.label(entry.name)} is a file, and --delete, --include and --exclude are for folders.`;
    throw new Problem('invalid_request', `${detail} Leave them out.`);
  }
  const into = await namesFolder(place);
  const { side: target, name: to } = into ? { side: folderAt(client, place), name: entry.name } : fileAt(client, place);
  const route = routeBetween(source, target, options);
  if (source.label(entry.name) === target.label(to)) {
    throw new Problem('invalid_request', 'The source and the destination are the same. Name another.');
  }
  const existing = await target.file(to).catch((error: unknown) => {
    if (!isProblem(error, 'out_of_scope')) throw error;
    return undefined;
  });
  await sendFiles(batch, route, [{ entry, to, existing, admit: () => target.admit(to) }], options);
}

/** Copies or moves a file, or what is in a folder. */
export function transfer(from: Place, to: Place, options: TransferRequest): Promise<void> {
  const filter = filterOf(options);
  if (options.maxDelete !== undefined && !options.delete)
    throw new Problem('invalid_request', '--max-delete limits --delete. Add that, or leave it out.');
  return connect(options, (client) =>
    runBatch(options, async (batch) => {
      const route = routeBetween(folderAt(client, from), folderAt(client, to), options);
      const source = await findSource(client, from, filter, batch.signal);
      if ('entry' in source) return sendOne(client, batch, source, to, options);
      if (filter) await mirror(batch, route, source.tree, filter, options);
    }),
  );
}

/** Deletes a file, or a folder and what is in it. */
export function removeAll(place: Place, options: TreeOptions): Promise<void> {
  const filter = filterOf(options);
  return connect(options, (client) =>
    runBatch(options, async (batch) => {
      const source = await findSource(client, place, filter, batch.signal);
      const tree = 'tree' in source ? source.tree : new Tree();
      if ('entry' in source && (filter?.selects(source.entry.name) ?? true)) tree.add(source.entry);
      await removeEntries(batch, source.side, tree, [...tree.entries.values()]);
    }),
  );
}
