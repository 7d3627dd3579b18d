import { isDeepStrictEqual } from 'node:util';
import type { TransferOptions } from '#client';
import { lowerAscii } from '#names';
import { Problem } from '#problem';
import type { Batch } from './batch.js';
import { LocalSide } from './local-side.js';
import { sharesFile } from './namesakes.js';
import type { End, Route, Sent, WriteOptions } from './routes.js';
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

/** Times do not show every change to a local file, so it is read again. An object's entity tag does. */
async function release(source: End, sent: Sent, signal: AbortSignal): Promise<void> {
  const now = await source.file(sent.name);
  if (!now) return;
  if (now.stamp === sent.stamp && (await source.sha256(now, signal)) === sent.sha256) return source.remove(sent);
  throw new Problem('conflict', 'It was kept, since it changed while it was moved. Run the command again.');
}

async function requireCopy(disk: LocalSide, to: string, { sha256 }: Sent, signal: AbortSignal): Promise<void> {
  const copy = await disk.file(to);
  if (copy && (await disk.sha256(copy, signal)) === sha256) return disk.secure(to);
  throw new Problem(
    'conflict',
    `It was kept, since ${disk.label(to)} is no longer its copy. Check what else writes there.`,
  );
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
  /** On a disk, a later file can take an earlier one's place. So no source goes before all have been written. */
  const waiting: { parcel: Parcel; sent: Sent }[] = [];

  const record = ({ entry, to }: Parcel): void => {
    arrived.add(entry);
    batch.record({
      action: move ? 'move' : 'copy',
      from: source.label(entry.name),
      to: target.label(to),
      size: entry.size,
    });
  };

  const send = async (parcel: Parcel, onProgress: TransferOptions['onProgress']): Promise<void> => {
    const { entry, to, existing } = parcel;
    const unchanged = await isUnchanged(route, parcel, options, signal);
    if (unchanged && !move) {
      arrived.add(entry);
      return void report.unchanged++;
    }
    if (existing && !unchanged && options.overwrite === false) {
      throw new Problem('precondition_failed', `${target.label(to)} exists. Replace it without --no-overwrite.`);
    }
    await parcel.admit();
    if (report.dryRun) return record(parcel);
    // A move does not trust an old listing with the only other copy: the target is looked at again.
    const now = unchanged ? await target.file(to) : undefined;
    const there = now !== undefined && (await isUnchanged(route, { ...parcel, existing: now }, options, signal));
    if (!there && move && route.move) {
      await route.move(entry, to, { signal, onProgress });
      return record(parcel);
    }
    const sent = there
      ? { ...entry, sha256: await target.sha256(now, signal) }
      : await route.copy(entry, to, { signal, onProgress });
    if (target instanceof LocalSide && move) return void waiting.push({ parcel, sent });
    // A DC has just said that it holds this content durably.
    if (move) await release(source, sent, signal);
    record(parcel);
  };

  const bytes = parcels.reduce((sum, { entry }) => sum + entry.size, 0);
  await batch.withBars(parcels.length, bytes, (progress) =>
    batch.each(
      parcels,
      ({ entry }) => source.label(entry.name),
      (parcel) => progress.track(parcel.entry.name, parcel.entry.size, (onProgress) => send(parcel, onProgress)),
    ),
  );
  if (!(target instanceof LocalSide) || report.dryRun) return arrived;

  const written = move ? waiting.map(({ parcel }) => parcel) : parcels.filter(({ entry }) => arrived.has(entry));
  const sharing = await target.sharing(written.map(({ to }) => to));
  for (const { entry, to } of written) if (sharing.has(to)) batch.fail(source.label(entry.name), sharesFile());
  await batch.each(
    waiting.filter(({ parcel }) => !sharing.has(parcel.to)),
    ({ sent }) => source.label(sent.name),
    async ({ parcel, sent }) => {
      await requireCopy(target, parcel.to, sent, signal);
      await release(source, sent, signal);
      record(parcel);
    },
  );
  return arrived;
}
