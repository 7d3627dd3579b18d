import type { Batch } from './batch.js';
import type { Side } from './side.js';
import { type Entry, holdersOf, type Tree } from './tree.js';

interface Removal {
  /** Throws to keep the entry. */
  check?: (entry: Entry) => Promise<void>;
  /** For the folders that a move empties, which are not deletions to its user. */
  quiet?: boolean;
}

/** Removes entries of a tree, deepest first. A folder stays if anything in it does. */
export async function removeEntries(
  batch: Batch,
  side: Side,
  tree: Tree,
  entries: readonly Entry[],
  { check, quiet }: Removal = {},
): Promise<void> {
  const depths = new Map<number, Entry[]>();
  for (const entry of entries.filter(({ stamp }) => stamp !== undefined)) {
    const depth = holdersOf(entry.name).length;
    const level = depths.get(depth) ?? [];
    level.push(entry);
    depths.set(depth, level);
  }
  const remove = async (entry: Entry): Promise<void> => {
    if (tree.pinned.has(entry.name)) return;
    try {
      await check?.(entry);
      if (!batch.report.dryRun) await side.remove(entry);
    } catch (error) {
      tree.leave(entry.name);
      throw error;
    }
    if (!quiet) batch.record({ action: 'delete', path: side.label(entry.name) });
  };
  for (const [, level] of [...depths].sort(([a], [b]) => b - a)) {
    await batch.each(level, ({ name }) => side.label(name), remove);
  }
}
