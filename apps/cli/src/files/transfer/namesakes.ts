// Which names a disk takes for one differs from disk to disk, and even from folder to folder. So the disk is asked.
import { randomBytes } from 'node:crypto';
import { lstat, mkdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { foldersAbove } from '#names';
import { codeOf, Problem } from '#problem';
import { checkName } from './local-names.js';

export function sharesFile(): Problem {
  return new Problem(
    'conflict',
    "This disk takes its name and another object's for one, as it may if they differ only in case or accents. Get each by itself, under another name.",
  );
}

/** More than any usual disk ignores. It only chooses the names that are worth asking about. */
export function looseForm(name: string): string {
  return name
    .normalize('NFKD')
    .toLowerCase()
    .toUpperCase()
    .replace(/\p{Default_Ignorable_Code_Point}/gu, '')
    .split('/')
    .map((segment) => segment.replace(/(?<![. ])[. ]+$/, ''))
    .join('/');
}

export function groupsOf<T>(items: Iterable<T>, keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

async function nearestFolder(path: string): Promise<string> {
  const isThere = await stat(path).then(Boolean, () => false);
  return isThere || dirname(path) === path ? path : nearestFolder(dirname(path));
}

/** Makes the names in a folder of its own, as near to where they belong as there is one, and gives those that meet. */
async function tryOut(root: string, names: readonly string[]): Promise<string[]> {
  let common = '';
  for (const folder of foldersAbove(names[0] ?? '')) {
    const found = await lstat(join(root, folder.slice(0, -1))).catch(() => undefined);
    if (!found?.isDirectory() || !names.every((name) => name.startsWith(folder))) break;
    common = folder;
  }
  const trial = join(await nearestFolder(resolve(root, common)), `.hansa-${randomBytes(8).toString('hex')}`);
  const met: string[] = [];
  for (const name of names) {
    try {
      checkName(name);
      const path = join(trial, name.slice(common.length));
      await mkdir(dirname(path), { recursive: true });
      await writeFile(path, name, { flag: 'wx' }).catch(async (error: unknown) => {
        if (codeOf(error) === 'EEXIST') met.push(name, await readFile(path, 'utf8'));
      });
    } catch {
      // Its download meets the same obstacle, and names it.
    }
  }
  await rm(trial, { recursive: true, force: true });
  return met;
}

/** The names that would share a file with another below `root`, as `a` and `A` do on the usual disks of Windows and macOS. */
export async function namesakesAt(root: string, names: readonly string[]): Promise<Set<string>> {
  const namesakes = new Set<string>();
  for (const suspects of groupsOf(names, looseForm).values()) {
    if (suspects.length > 1) for (const name of await tryOut(root, suspects)) namesakes.add(name);
  }
  return namesakes;
}
