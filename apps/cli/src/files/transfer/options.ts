import { type Command, InvalidArgumentError } from 'commander';
import { Problem } from '#problem';
import { accessCommand, type AccessOptions } from '../../program/connect.js';
import type { BatchOptions } from './batch.js';
import { Filter, type Globs } from './filter.js';

const DEFAULT_PARALLEL = 4;
const MAX_PARALLEL = 64;
const MAX_GLOBS = 256;
const MAX_GLOB_LENGTH = 1024;

export interface TreeOptions extends AccessOptions, BatchOptions, Globs {
  recursive?: boolean;
}

function parallelism(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_PARALLEL) return Number(text);
  throw new InvalidArgumentError(`Give a number from 1 to ${MAX_PARALLEL}.`);
}

function globs(text: string, earlier: string[] = []): string[] {
  if (text !== '' && text.length <= MAX_GLOB_LENGTH && earlier.length < MAX_GLOBS) return [...earlier, text];
  throw new InvalidArgumentError(`Give at most ${MAX_GLOBS} globs, each of 1 to ${MAX_GLOB_LENGTH} characters.`);
}

/** A command that can work on a whole folder. */
export function treeCommand(...definition: Parameters<typeof accessCommand>): Command {
  return accessCommand(...definition)
    .option('--include <glob>', 'in a folder, only what matches; may be repeated', globs)
    .option('--exclude <glob>', 'in a folder, not what matches; may be repeated', globs)
    .option('--parallel <n>', 'how many files at a time', parallelism, DEFAULT_PARALLEL)
    .option('-n, --dry-run', 'show what would be done, and change nothing')
    .option('-v, --verbose', 'list every change');
}

/** There is a filter only where a folder is allowed. */
export function filterOf(options: TreeOptions): Filter | undefined {
  if (options.recursive) return new Filter(options);
  if (!options.include && !options.exclude) return undefined;
  throw new Problem('invalid_request', '--include and --exclude choose within a folder. Add -r.');
}

/** Whether `get`, `put` or `rm` is asked for more than to act on one object and describe it. */
export function wantsReport(options: TreeOptions): boolean {
  return filterOf(options) !== undefined || options.dryRun === true;
}
