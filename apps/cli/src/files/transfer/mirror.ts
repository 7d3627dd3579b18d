import { isFolder } from '#names';
import { isProblem, Problem } from '#problem';
import type { Batch } from './batch.js';
import { type DeletionOptions, guardDeletions } from './deletion-guard.js';
import type { Filter } from './filter.js';
import { LocalSide } from './local-side.js';
import { namesakesAt, sharesFile } from './namesakes.js';
import { RemoteSide } from './remote-side.js';
import { removeEntries } from './remove.js';
import type { Route } from './routes.js';
import { sendFiles, type SendOptions } from './send.js';
import { matchSpellings } from './spellings.js';
import { type Entry, holdersOf, isFolderName, Tree } from './tree.js';

/** A partial download below this size is not worth keeping. */
const WORTH_RESUMING_BYTES = 1024 * 1024;

export type MirrorOptions = SendOptions & DeletionOptions;

/** The file's name for a folder, and the folder's for a file. A namespace can hold both, and a disk cannot. */
function twinOf(name: string): string {
  return isFolder(name) ? name.slice(0, -1) : `${name}/`;
}

function lineageOf(name: string): string[] {
  return [...holdersOf(name), name].slice(1);
}

function refuseOverlap({ source, target }: Route): void {
  const [from, to] = [source.label(''), target.label('')];
  if (!(source instanceof RemoteSide && target instanceof RemoteSide)) return;
  if (!from.startsWith(to) && !to.startsWith(from)) return;
  throw new Problem('invalid_request', `${from} and ${to} overlap. Name folders that are not inside each other.`);
}

/** Brings what is in one folder into another. */
class Mirror {
  /** What was in the way and has been deleted, though in a dry run it is still there. */
  private readonly cleared = new Set<string>();
  private namesakes = new Set<string>();

  constructor(
    private readonly batch: Batch,
    private readonly route: Route,
    private readonly ours: Tree,
    private readonly theirs: Tree,
    private readonly options: MirrorOptions,
  ) {}

  async run(): Promise<void> {
    const { batch, route, ours, theirs, options } = this;
    this.reportScans();
    const disk = route.target instanceof LocalSide ? route.target : undefined;
    const respellings = disk && !options.move ? await matchSpellings(disk, ours, theirs) : [];
    const surplus = options.delete ? this.surplus() : [];
    await guardDeletions(batch, route, ours, surplus.length, options);
    if (options.delete && !batch.report.dryRun) for (const [from, to] of respellings) await disk?.respell(from, to);
    const inTheWay = new Set(surplus.filter(({ name }) => this.isInTheWay(name)));
    await this.prune([...inTheWay]);
    for (const { name } of inTheWay) if (batch.clean && !theirs.pinned.has(name)) this.cleared.add(name);

    const entries = [...ours.entries.values()];
    const folders = entries.filter(({ name }) => isFolderName(name));
    const files = entries.filter(({ name }) => !isFolderName(name));
    const names = files.map(({ name }) => name);
    if (disk) this.namesakes = await namesakesAt(disk.label(''), names);
    await this.makeFolders(folders);
    const parcels = files.map((entry) => {
      const to = entry.name;
      return { entry, to, existing: theirs.entries.get(to), admit: () => this.admit(to) };
    });
    const arrived = await sendFiles(batch, route, parcels, options);

    // Last, so that a renamed file is never missing under both names.
    await this.prune(surplus.filter((entry) => !inTheWay.has(entry)));
    await this.sweep();
    if (!options.move) return;
    for (const entry of files) if (!arrived.has(entry)) ours.leave(entry.name);
    const check = async ({ name }: Entry): Promise<void> => (batch.report.dryRun ? undefined : disk?.secure(name));
    await removeEntries(batch, route.source, ours, folders, { check, quiet: true });
  }

  private reportScans(): void {
    const { batch, ours, theirs } = this;
    const { source, target } = this.route;
    for (const [name, problem] of [...ours.unreadable, ...ours.unsupported]) batch.fail(source.label(name), problem);
    if (!this.options.delete) return;
    for (const [name, problem] of theirs.unreadable) batch.fail(target.label(name), problem);
    for (const name of theirs.unsupported.keys()) {
      batch.warn(`${target.label(name)} is left alone: --delete removes only files and folders with UTF-8 names.`);
    }
  }

  private surplus(): Entry[] {
    const { ours, theirs } = this;
    const wanted = (name: string): boolean => name === '' || ours.entries.has(name) || ours.pinned.has(name);
    return [...theirs.entries.values()].filter(
      ({ name, stamp }) => stamp !== undefined && !wanted(name) && !theirs.pinned.has(name),
    );
  }

  private isInTheWay(name: string): boolean {
    const { entries } = this.ours;
    const replaced = (step: string): boolean => entries.has(twinOf(step)) && !entries.has(step);
    return this.route.target instanceof LocalSide && lineageOf(name).some(replaced);
  }

  private async prune(entries: Entry[]): Promise<void> {
    const { source, target } = this.route;
    if (!this.batch.clean) return void (this.batch.report.deletionsWithheld += entries.length);
    await removeEntries(this.batch, target, this.theirs, entries, { check: ({ name }) => source.confirmAbsent(name) });
  }

  /** Removes what killed downloads left, if nothing has resumed it or written to it during this run. */
  private async sweep(): Promise<void> {
    const { batch, ours, theirs, options } = this;
    const { target } = this.route;
    if (batch.report.dryRun || !batch.clean) return;
    const isLitter = ({ name, size }: Entry): boolean =>
      name.endsWith('.part') && size < WORTH_RESUMING_BYTES && ours.entries.has(holdersOf(name).at(-1) ?? '');
    const remove = async (partial: Entry): Promise<void> => {
      if ((await target.file(partial.name))?.stamp === partial.stamp) await target.remove(partial);
    };
    await batch.each(
      options.delete ? theirs.partials : theirs.partials.filter(isLitter),
      ({ name }) => target.label(name),
      remove,
    );
  }

  private async admit(name: string): Promise<void> {
    const { target } = this.route;
    if (target instanceof LocalSide && !isFolderName(name) && this.ours.entries.has(twinOf(name))) {
      throw new Problem('conflict', 'A folder has the same name. Get this object by itself, under another name.');
    }
    if (this.namesakes.has(name)) throw sharesFile();
    if (this.batch.report.dryRun && lineageOf(name).some((step) => this.cleared.has(twinOf(step)))) return;
    await target.admit(name);
    const { overwrite, move } = this.options;
    if (!(target instanceof LocalSide) || this.theirs.entries.has(name) || (overwrite !== false && !move)) return;
    // The scan may have found it under another spelling, and that may be all that an earlier move left of an object.
    const found = await target.file(name);
    if (!found || (await target.sha256(found, this.batch.signal)) === this.ours.entries.get(name)?.object?.sha256)
      return;
    if (overwrite === false)
      throw new Problem('precondition_failed', `${target.label(name)} exists. Replace it without --no-overwrite.`);
    throw new Problem(
      'conflict',
      `This disk takes ${target.label(name)} for a file with another name. Rename that file.`,
    );
  }

  /** Only those that no file will bring with it, and markers between namespaces. */
  private async makeFolders(folders: Entry[]): Promise<void> {
    const { batch, ours, theirs } = this;
    const { source, target } = this.route;
    const remote = target instanceof RemoteSide;
    const needed = folders.filter(({ name, object }) => {
      if (theirs.entries.get(name)?.stamp !== undefined || (remote && target.path(name).name === '')) return false;
      return !ours.filled.has(name) || (remote && object !== undefined);
    });
    const make = async ({ name }: Entry): Promise<void> => {
      try {
        await this.admit(name);
        if (!batch.report.dryRun) await target.makeFolder(name);
      } catch (error) {
        // A move must keep the folder that it could not make.
        ours.leave(name);
        throw error;
      }
      batch.record({ action: 'create', path: target.label(name) });
    };
    await batch.each(needed, ({ name }) => source.label(name), make);
  }
}

/** `ours` is the scan of the source. Someone who may write but not list can still copy, though nothing is skipped. */
export async function mirror(
  batch: Batch,
  route: Route,
  ours: Tree,
  filter: Filter,
  options: MirrorOptions,
): Promise<void> {
  refuseOverlap(route);
  const theirs = await route.target.scan(filter, batch.signal).catch((error: unknown) => {
    if (options.delete || !isProblem(error, 'out_of_scope')) throw error;
    return new Tree();
  });
  await new Mirror(batch, route, ours, theirs, options).run();
}
