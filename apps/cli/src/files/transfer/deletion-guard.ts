import { Problem } from '#problem';
import { printable } from '../../program/terminal/format.js';
import { prompt } from '../../program/terminal/input.js';
import type { Batch } from './batch.js';
import { counted } from './report.js';
import type { Route } from './routes.js';
import { isFolderName, type Tree } from './tree.js';

export interface DeletionOptions {
  delete?: boolean;
  maxDelete?: number;
  json?: boolean;
}

/** Throws if `--delete` would take more than its user can have meant. An empty source is often a disk that is not mounted. */
export async function guardDeletions(
  batch: Batch,
  { source, target }: Route,
  ours: Tree,
  deletions: number,
  { maxDelete, json }: DeletionOptions,
): Promise<void> {
  const plan = `--delete would remove ${counted(deletions, 'path')} from ${target.label('')}`;
  if (deletions > (maxDelete ?? Infinity)) {
    const cure = 'Nothing was copied or deleted. Check the source, or raise the limit.';
    throw new Problem('limit_exceeded', `${plan}, and --max-delete allows ${maxDelete}. ${cure}`);
  }
  if (deletions === 0 || [...ours.entries.keys()].some((name) => !isFolderName(name))) return;
  batch.report.emptySource = true;
  const danger = `${source.label('')} has no files to copy, so ${plan}.`;
  const isTerminal = process.stdin.isTTY && process.stderr.isTTY;
  if (json || batch.report.dryRun || maxDelete !== undefined || !isTerminal) return batch.warn(danger);
  if (!/^y(es)?$/i.test((await prompt(`${printable(danger)} Go on? [y/N] `)).trim()))
    throw new Problem('invalid_request', 'Nothing was deleted. Check the source.');
}
