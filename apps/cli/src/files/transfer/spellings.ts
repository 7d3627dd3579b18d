import { posix } from 'node:path';
import type { LocalSide } from './local-side.js';
import { groupsOf, looseForm } from './namesakes.js';
import type { Tree } from './tree.js';

/**
 * What the disk has under another spelling of a source's name is that name's file, and no surplus. This lists it so in
 * `theirs`, and gives the renamings that would make the disk agree.
 */
export async function matchSpellings(disk: LocalSide, ours: Tree, theirs: Tree): Promise<[string, string][]> {
  const respellings: [string, string][] = [];
  const unmatched = groupsOf(
    [...theirs.entries.values()].filter(({ name }) => !ours.entries.has(name)),
    ({ name }) => looseForm(name),
  );
  for (const name of unmatched.size === 0 ? [] : ours.entries.keys()) {
    for (const entry of theirs.entries.has(name) ? [] : (unmatched.get(looseForm(name)) ?? [])) {
      if (!theirs.entries.has(entry.name) || !(await disk.isOneFile(name, entry.name))) continue;
      theirs.entries.delete(entry.name);
      theirs.entries.set(name, { ...entry, name });
      if (posix.basename(name) !== posix.basename(entry.name)) respellings.push([entry.name, name]);
      break;
    }
  }
  return respellings;
}
