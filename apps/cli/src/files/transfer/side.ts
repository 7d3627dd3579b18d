import type { Filter } from './filter.js';
import type { Entry, Tree } from './tree.js';

/** One end of a transfer: a local or a remote folder. Names are relative to it. */
export interface Side {
  /** The path as a user would write it. */
  label(name: string): string;
  /** A folder that does not exist gives an empty tree. */
  scan(filter: Filter, signal: AbortSignal): Promise<Tree>;
  /** The file of this name, if there is one. */
  file(name: string): Promise<Entry | undefined>;
  sha256(entry: Entry, signal: AbortSignal): Promise<string>;
  /** Throws unless the name is known to be absent. A listing cannot tell: it hides what may not be listed. */
  confirmAbsent(name: string): Promise<void>;
  /** Throws if the name cannot be written here. */
  admit(name: string): Promise<void>;
  makeFolder(name: string): Promise<void>;
  /** What is gone already is no failure. */
  remove(entry: Entry): Promise<void>;
}
