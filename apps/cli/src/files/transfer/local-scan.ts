import { isUtf8 } from 'node:buffer';
import type { Stats } from 'node:fs';
import { lstat, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { isPartialFile } from '#client';
import { codeOf, isProblem, onLocalFile, Problem } from '#problem';
import type { Filter } from './filter.js';
import { type Entry, Tree } from './tree.js';

export function absent(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') throw error;
}

export function entryOf(name: string, { size, ino, mtimeMs }: Stats): Entry {
  return { name, size, stamp: `${ino} ${size} ${mtimeMs}` };
}

export function kindOf(stats: Stats): string {
  if (stats.isSymbolicLink()) return 'a symbolic link';
  if (stats.isDirectory()) return 'a folder';
  return stats.isFile() ? 'a file' : 'a device, a pipe or a socket';
}

class Scan {
  readonly tree = new Tree();

  constructor(
    private readonly root: string,
    private readonly filter: Filter,
    private readonly signal: AbortSignal,
  ) {}

  async folder(name: string): Promise<void> {
    // As bytes, since decoding would turn a name that is not UTF-8 into another name.
    const segments = await this.read(name, (path) => readdir(path, { encoding: 'buffer' }));
    if (!segments) return;
    if (this.filter.selects(name)) this.tree.add({ name, size: 0, stamp: 'folder' });
    else this.tree.leave(name);
    for (const segment of segments.sort((a, b) => a.compare(b))) await this.child(name, segment);
  }

  private async child(folder: string, segment: Buffer): Promise<void> {
    this.signal.throwIfAborted();
    const name = folder + segment.toString();
    if (this.filter.excludes(name)) return this.tree.leave(name);
    if (!isUtf8(segment)) {
      const detail = `Its name is not valid UTF-8 (the bytes are ${segment.toString('hex')}). Rename it, or use --exclude.`;
      return this.refuse(name, new Problem('invalid_name', detail));
    }
    const stats = await this.read(name, (path) => lstat(path));
    if (!stats) return;
    if (isPartialFile(segment.toString()) && stats.isFile()) {
      this.tree.partials.push(entryOf(name, stats));
      return this.tree.leave(name);
    }
    if (stats.isDirectory()) return this.filter.excludes(`${name}/`) ? this.tree.leave(name) : this.folder(`${name}/`);
    if (!this.filter.selects(name)) return this.tree.leave(name);
    if (stats.isFile()) return this.tree.add(entryOf(name, stats));
    const detail = `It is ${kindOf(stats)}, and only files and folders are transferred. Leave it out with --exclude.`;
    this.refuse(name, new Problem('invalid_request', detail));
  }

  private refuse(name: string, problem: Problem): void {
    this.tree.leave(name);
    this.tree.unsupported.set(name, problem);
  }

  private async read<T>(name: string, look: (path: string) => Promise<T>): Promise<T | undefined> {
    const path = join(this.root, name);
    try {
      return await onLocalFile('read', path, () => look(path));
    } catch (error) {
      if (!isProblem(error) || name === '') throw error;
      this.tree.leave(name);
      this.tree.unreadable.set(name, error);
      return undefined;
    }
  }
}

/** Follows no symbolic link but the top folder, which the user named. */
export async function scanLocal(root: string, filter: Filter, signal: AbortSignal): Promise<Tree> {
  const scan = new Scan(root, filter, signal);
  const stats = await onLocalFile('read', root, () => stat(root).catch(absent));
  if (!stats) return scan.tree;
  if (!stats.isDirectory()) throw new Problem('invalid_request', `${root} is ${kindOf(stats)}. Name a folder.`);
  await scan.folder('');
  return scan.tree;
}
