import { createHash } from 'node:crypto';
import { type BigIntStats, createReadStream, type Stats } from 'node:fs';
import { lstat, mkdir, open, readdir, rename, rmdir, unlink } from 'node:fs/promises';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { foldersAbove, isFolder } from '#names';
import { codeOf, onLocalFile, Problem } from '#problem';
import type { Filter } from './filter.js';
import { checkName } from './local-names.js';
import { absent, entryOf, kindOf, scanLocal } from './local-scan.js';
import { groupsOf } from './namesakes.js';
import type { Side } from './side.js';
import { type Entry, holdersOf, isFolderName, type Tree } from './tree.js';

/** Windows syncs neither a folder nor a file that is open for reading, and some network disks sync no folder. */
const CANNOT_SYNC = new Set(['EPERM', 'EACCES', 'EISDIR', 'EINVAL', 'ENOTSUP', 'EBADF', 'EROFS']);

async function syncToDisk(path: string): Promise<void> {
  try {
    const file = await open(path, 'r');
    await file.sync().finally(() => file.close());
  } catch (error) {
    if (!CANNOT_SYNC.has(codeOf(error) ?? '')) throw error;
  }
}

const identityOf = ({ dev, ino }: BigIntStats): string => `${dev} ${ino}`;

/** A local folder. Nothing below it is written or deleted through a symbolic link. */
export class LocalSide implements Side {
  private readonly synced = new Map<string, Promise<void>>();

  constructor(private readonly root: string) {}

  label(name: string): string {
    return join(this.root, name);
  }

  scan(filter: Filter, signal: AbortSignal): Promise<Tree> {
    return scanLocal(this.root, filter, signal);
  }

  async file(name: string): Promise<Entry | undefined> {
    const stats = await this.look(name);
    if (!stats || stats.isDirectory()) return undefined;
    await this.require(name);
    return entryOf(name, stats);
  }

  sha256({ name }: Entry, signal: AbortSignal): Promise<string> {
    return onLocalFile('read', this.label(name), async () => {
      const hash = createHash('sha256');
      for await (const chunk of createReadStream(this.label(name), { signal })) hash.update(chunk as Buffer);
      return hash.digest('hex');
    });
  }

  async confirmAbsent(name: string): Promise<void> {
    const stats = await this.look(name);
    if (!stats || stats.isDirectory() !== isFolder(name) || !(await this.isSpelled(name))) return;
    throw new Problem('conflict', `It was kept, since ${this.label(name)} exists after all. Run the command again.`);
  }

  async admit(name: string): Promise<void> {
    if (name === '') return;
    checkName(name);
    for (const step of [...foldersAbove(name), name]) await this.require(step);
  }

  /** One level at a time, because a recursive mkdir follows links. */
  async makeFolder(name: string): Promise<void> {
    await onLocalFile('write', this.root, () => mkdir(this.root, { recursive: true }));
    for (const step of [...holdersOf(name), name].slice(1)) {
      await onLocalFile('write', this.label(step), () =>
        mkdir(this.pathOf(step)).catch((error: unknown) => {
          if (codeOf(error) !== 'EEXIST') throw error;
        }),
      );
      await this.require(step);
    }
  }

  async remove({ name, stamp }: Entry): Promise<void> {
    for (const step of foldersAbove(name)) await this.require(step);
    const stats = await this.look(name);
    // The top folder stays if it is the working folder or a link to a folder.
    if (!stats || (name === '' && (!stats.isDirectory() || /^\.\.?$/.test(basename(this.pathOf(name)))))) return;
    if (!isFolderName(name) && entryOf(name, stats).stamp !== stamp) {
      throw new Problem('conflict', 'It was kept, since it changed meanwhile. Run the command again.');
    }
    await onLocalFile('write', this.label(name), () => (isFolderName(name) ? rmdir : unlink)(this.pathOf(name)));
  }

  /** Makes a file or folder outlast a power cut, with the folders that lead to it. Call it once all has been written. */
  async secure(name: string): Promise<void> {
    for (let path = resolve(this.label(name)); ; path = dirname(path)) {
      if (!this.synced.has(path))
        this.synced.set(
          path,
          onLocalFile('write', path, () => syncToDisk(path)),
        );
      await this.synced.get(path);
      if (dirname(path) === path) return;
    }
  }

  async isOneFile(name: string, other: string): Promise<boolean> {
    const [one, two] = [await this.identify(name), await this.identify(other)];
    return one !== undefined && two !== undefined && identityOf(one) === identityOf(two);
  }

  /** Those of the names that lead to the same entry of a folder as another does. Hard links are entries of their own. */
  async sharing(names: readonly string[]): Promise<Set<string>> {
    const files: { name: string; identity: string }[] = [];
    for (const name of names.length > 1 ? names : []) {
      const stats = await this.identify(name);
      if (stats?.nlink === 1n) files.push({ name, identity: identityOf(stats) });
    }
    const shared = [...groupsOf(files, ({ identity }) => identity).values()].filter((group) => group.length > 1);
    return new Set(shared.flat().map(({ name }) => name));
  }

  /** For two spellings of one file. A disk may insist on its own, which does no harm. */
  async respell(name: string, spelling: string): Promise<void> {
    await rename(this.pathOf(name), this.pathOf(spelling)).catch(() => undefined);
  }

  /** Some network disks give every file the number 0. */
  private async identify(name: string): Promise<BigIntStats | undefined> {
    const stats = await lstat(this.pathOf(name), { bigint: true }).catch(() => undefined);
    return stats?.ino === 0n ? undefined : stats;
  }

  /** A disk may find a name that it has only in another spelling. */
  private async isSpelled(name: string): Promise<boolean> {
    for (const step of [...foldersAbove(name), name]) {
      const folder = dirname(this.pathOf(step));
      if (!(await onLocalFile('read', folder, () => readdir(folder))).includes(basename(step))) return false;
    }
    return true;
  }

  /** Without a final slash, with which the system would follow a link. */
  private pathOf(name: string): string {
    const path = this.label(name);
    return path.endsWith(sep) && dirname(path) !== path ? path.slice(0, -1) : path;
  }

  private look(name: string): Promise<Stats | undefined> {
    return onLocalFile('read', this.label(name), () => lstat(this.pathOf(name)).catch(absent));
  }

  /** The name must be free, or be the plain file or folder that it says. */
  private async require(name: string): Promise<void> {
    const stats = await this.look(name);
    if (!stats || (isFolder(name) ? stats.isDirectory() : stats.isFile())) return;
    const wanted = isFolder(name) ? 'a folder' : 'a file';
    throw new Problem(
      'conflict',
      `${this.pathOf(name)} is ${kindOf(stats)}, where ${wanted} is needed. Move it away, or use another path.`,
    );
  }
}
