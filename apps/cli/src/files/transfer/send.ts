import { isDeepStrictEqual } from 'node:util';
import type { TransferOptions } from '#client';
import { lowerAscii } from '#names';
import { Problem } from '#problem';
import type { Batch } from './batch.js';
import type { Route, WriteOptions } from './routes.js';
import type { Side } from './side.js';
import type { Entry } from './tree.js';

export interface SendOptions extends WriteOptions {
  move?: boolean;
}

export interface Parcel {
  entry: Entry;
  to: string;
  /** What the target has under that name. */
  existing: Entry | undefined;
  /** Throws if it cannot be written. */
  admit(): Promise<void>;
}

/** Labels count where the target keeps them, and the source or the user gives them. */
function sameLabels({ object: source }: Entry, { object: target }: Entry, options: WriteOptions): boolean {
  if (!target) return true;
  const { type = target.type, metadata = target.metadata } = source ?? options;
  const lowered = Object.fromEntries(Object.entries(metadata).map(([key, value]) => [lowerAscii(key), value]));
  return type === target.type && isDeepStrictEqual(lowered, { ...target.metadata });
}

async function isUnchanged(
  { source, target }: Route,
  { entry, existing }: Parcel,
  options: WriteOptions,
  signal: AbortSignal,
): Promise<boolean> {
  if (existing?.size !== entry.size || !sameLabels(entry, existing, options)) return false;
  return (await source.sha256(entry, signal)) === (await target.sha256(existing, signal));
}

async function release(source: Side, sent: Entry): Promise<void> {
  const now = await source.file(sent.name);
  if (!now) return;
  if (now.stamp === sent.stamp) return source.remove(sent);
  throw new Problem('conflict', 'It was kept, since it changed while it was moved. Run the command again.');
}

async function deliver(route: Route, { entry, to }: Parcel, move: boolean, how: TransferOptions): Promise<void> {
  if (move && route.move) return void (await route.move(entry, to, how));
  const sent = await route.copy(entry, to, how);
  if (move) await release(route.source, sent);
}

/** Copies or moves files, and gives those that arrived. Skipping what is there already is also how a run resumes. */
export async function sendFiles(
  batch: Batch,
  route: Route,
  parcels: readonly Parcel[],
  options: SendOptions,
): Promise<Set<Entry>> {
  const { source, target } = route;
  const { signal, report } = batch;
  const { move = false } = options;
  const arrived = new Set<Entry>();

  const send = async (parcel: Parcel, onProgress: TransferOptions['onProgress']): Promise<void> => {
    const { entry, to, existing } = parcel;
    const unchanged = await isUnchanged(route, parcel, options, signal);
    if (unchanged && !move) return void report.unchanged++;
    if (existing && !unchanged && options.overwrite === false) {
      throw new Problem('precondition_failed', `${target.label(to)} exists. Replace it without --no-overwrite.`);
    }
    await parcel.admit();
    // A move does not trust an old listing with the only other copy: the target is looked at again.
    const there =
      unchanged && (await isUnchanged(route, { ...parcel, existing: await target.file(to) }, options, signal));
    if (!report.dryRun) await (there ? release(source, entry) : deliver(route, parcel, move, { signal, onProgress }));
    arrived.add(entry);
    const [action, from] = [move ? 'move' : 'copy', source.label(entry.name)] as const;
    batch.record({ action, from, to: target.label(to), size: entry.size });
  };

  const bytes = parcels.reduce((sum, { entry }) => sum + entry.size, 0);
  await batch.withBars(parcels.length, bytes, (progress) =>
    batch.each(
      parcels,
      ({ entry }) => source.label(entry.name),
      (parcel) => progress.track(parcel.entry.name, parcel.entry.size, (onProgress) => send(parcel, onProgress)),
    ),
  );
  return arrived;
}
